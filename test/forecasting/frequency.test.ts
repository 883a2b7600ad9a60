import { expect, test } from "vitest";
import {
  calendarSeasons,
  describeFrequency,
  findFrequency,
  labelOf,
  periodAt,
} from "../../src/forecasting/frequency.js";
import { DAY_SECONDS } from "../../src/numbers.js";

const timesOf = (count: number, at: (index: number) => number) =>
  Array.from({ length: count }, (_, index) => at(index) / 1000);
const days = (count: number) => timesOf(count, (day) => Date.UTC(2024, 0, 1 + day));
const isWeekday = (time: number) => ![0, 6].includes(new Date(1000 * time).getUTCDay());
const hours = timesOf(24 * 26, (hour) => Date.UTC(2024, 0, 1, hour));

test.each([
  [
    "quarter hours",
    timesOf(9, (at) => Date.UTC(2024, 0, 1, 0, 15 * at)),
    "15 minutes",
    [96, 672],
    "2024-01-01T02:15:00",
  ],
  [
    "opening hours",
    hours.filter((time) => isWeekday(time) && time % DAY_SECONDS >= 9 * 3600 && time % DAY_SECONDS < 17 * 3600),
    "1 hour, 40 a week",
    [8, 40],
    "2024-01-29T09:00:00",
  ],
  ["days with gaps", days(40).filter((_, at) => at % 5 !== 2), "1 day", [7, 364], "2024-02-10"],
  [
    "business days with a holiday",
    days(33).filter((time, at) => isWeekday(time) && at !== 14),
    "1 day, 5 a week",
    [5, 260],
    "2024-02-05",
  ],
  ["weeks", timesOf(5, (at) => Date.UTC(2024, 0, 4 + 7 * at)), "1 week", [52], "2024-02-08"],
  ["four-week periods", timesOf(15, (at) => Date.UTC(2024, 0, 1 + 28 * at)), "4 weeks", [13], "2025-02-24"],
  ["month ends", timesOf(13, (at) => Date.UTC(2023, at + 1, 0)), "1 month", [12], "2024-02-29"],
  ["quarters before 1970", timesOf(6, (at) => Date.UTC(1960, 1 + 3 * at)), "3 months", [4], "1961-08-01"],
  ["years", timesOf(4, (at) => Date.UTC(2020 + at, 6)), "1 year", [], "2024-07-01"],
])("finds %s, with their seasons and their next period", (_, times, words, seasons, next) => {
  const frequency = findFrequency(times, "timestamp");
  expect([describeFrequency(frequency), calendarSeasons(frequency)]).toEqual([words, seasons]);
  expect(labelOf(frequency, periodAt(frequency, times.at(-1)) + 1)).toBe(next);
});

test("times that only share a divisor have no frequency", () => {
  expect(
    findFrequency(
      [0, 3, 10, 12, 21, 26, 40].map((day) => day * DAY_SECONDS),
      "timestamp",
    ),
  ).toBeUndefined();
  expect(findFrequency([0.5, 1.25, 3], "number")).toBeUndefined();
});
