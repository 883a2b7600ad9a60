import { matchName } from "../names.js";
import { NYC_TAXI_2013 } from "./builtin/nyc-taxi-2013.js";
import { NYC_TLC_YELLOW } from "./builtin/nyc-tlc-yellow.js";
import { parseRecipe } from "./parse.js";
import type { Recipe } from "./recipe.js";

/** `columns` are the raw ones that the recipe reads. */
const BUILTINS = [
  {
    name: "nyc-taxi-2013",
    text: NYC_TAXI_2013,
    columns: `vendor_id rate_code pickup_hour weekday passenger_count trip_time_in_secs trip_distance payment_type
      fare_amount tip_amount tipped`,
  },
  {
    name: "nyc-tlc-yellow",
    text: NYC_TLC_YELLOW,
    columns: `tpepPickupDateTime tpepDropoffDateTime passengerCount tripDistance rateCodeId paymentType fareAmount
      tipAmount`,
  },
];

export const BUILTIN_NAMES = BUILTINS.map(({ name }) => name);

/** The recipe's YAML. */
export function builtinText(name: string): string | undefined {
  return BUILTINS.find((builtin) => builtin.name === name)?.text;
}

export function builtinRecipe(name: string): Recipe | undefined {
  const text = builtinText(name);
  return text === undefined ? undefined : parseRecipe(text).recipe;
}

/** The name of the built-in recipe that a table with these columns can run. */
export function builtinFor(columns: string[]): string | undefined {
  const isThere = (name: string) => matchName(name, columns) !== undefined;
  return BUILTINS.find((builtin) => builtin.columns.split(/\s+/).every(isThere))?.name;
}
