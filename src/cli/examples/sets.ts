import type { Files } from "./rows.js";

/** The sets of generated tables that the manual uses. Each is loaded only when it is asked for. */
export const EXAMPLE_SETS = {
  customers: async () => (await import("./customers.js")).customerFiles(),
  claims: async () => (await import("./claims.js")).claimFiles(),
  houses: async () => (await import("./houses.js")).houseFiles(),
  shop: async () => (await import("./shop.js")).shopFiles(),
  sales: async () => (await import("./sales.js")).salesFiles(),
  tickets: async () => (await import("./tickets.js")).ticketFiles(),
  trips: async () => ({ "trips.tsv": (await import("./trips.js")).generateTrips(2000) }),
} satisfies Record<string, () => Promise<Files>>;

export type ExampleSet = keyof typeof EXAMPLE_SETS;
