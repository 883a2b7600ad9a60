// Generates the sales of houses.

import { csvOf, generate, without, type Files } from "./rows.js";

const PRICES_PER_SQUARE_METRE = { Centre: 5200, Harbour: 4400, Parkside: 3700, Northfield: 2900, Outskirts: 2300 };
/** The price of this house has three zeros too many, so that a run has a wild target to leave out. */
const MISTYPED = 412;

function generateHouses(count: number, first: number) {
  return generate(count, first, (number, { random, normal, oneOf }) => {
    const [district, rate] = oneOf(Object.entries(PRICES_PER_SQUARE_METRE));
    const area = Math.round(95 * Math.exp(0.35 * normal()));
    const age = Math.floor(90 * random());
    const distance = Math.round(2 + 48 * random() ** 2) / 10;
    const hasGarden = random() < area / 220;
    const price = area * rate * Math.exp(0.25 - age / 300 - distance / 20 + (hasGarden ? 0.08 : 0) + 0.1 * normal());
    return {
      house_id: `H${String(number).padStart(4, "0")}`,
      district,
      area,
      bedrooms: Math.max(1, Math.round(area / 35 + 0.6 * normal())),
      age,
      station_km: distance,
      garden: hasGarden ? "Yes" : "No",
      price: 500 * Math.round(price / 500) * (number === MISTYPED ? 1000 : 1),
    };
  });
}

export function houseFiles(): Files {
  return {
    "houses.csv": csvOf(generateHouses(1500, 1)),
    "new-houses.csv": csvOf(without(generateHouses(5, 2001), "price")),
  };
}
