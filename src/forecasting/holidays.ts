import { DropfitError } from "../errors.js";
import { DAY_SECONDS } from "../numbers.js";
import { timeOf, type Frequency } from "./frequency.js";

/** The library is slow for each year, and its rules say little of older ones. */
const MOST_YEARS = 60;

/** [holiday][year] The days since 1970 of a place's public holidays, around a range of periods. */
export async function publicHolidays(
  place: string,
  frequency: Frequency,
  periods: [number, number],
): Promise<number[][]> {
  if (frequency.kind === "number")
    throw new DropfitError(
      "BadRecipe",
      "`holidays` needs a time column of dates, and this one has numbers. Remove it.",
    );
  const { default: Holidays } = await import("date-holidays");
  const [country, region] = place.toUpperCase().split("-") as [string, string?];
  const calendar = new Holidays();
  const regions = Object.hasOwn(calendar.getCountries(), country) && Object.keys({ ...calendar.getStates(country) });
  if (!regions || (region !== undefined && !regions.includes(region))) {
    const choices =
      regions && regions.length > 0
        ? `Its regions are ${regions.join(", ")}.`
        : "Give an ISO code, such as US, GB or DE-BY.";
    throw new DropfitError("BadRecipe", `forecast.holidays: No holidays are known for "${place}". ${choices}`);
  }
  calendar.init(country, region);
  const [first, last] = periods.map((period) => new Date(1000 * timeOf(frequency, period)).getUTCFullYear());
  const days = new Map<string, number[]>();
  for (let year = Math.max(first - 1, last - MOST_YEARS); year <= last + 1; year++) {
    for (const { date, type, name } of calendar.getHolidays(year))
      if (type === "public")
        days.set(name, [...(days.get(name) ?? []), Date.parse(date.slice(0, 10)) / 1000 / DAY_SECONDS]);
  }
  return [...days.values()];
}
