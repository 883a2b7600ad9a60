// Generates the weekly sales of three items in two stores.

import { csvOf, dateAt, generate, without, type Files } from "./rows.js";

const STORES = { North: 1, South: 1.6 };
/** Each item has its usual price and sales, and the week of the year in which it sells best. */
const ITEMS = [
  { item: "ice cream", price: 4, level: 120, peak: 29 },
  { item: "soup", price: 2.5, level: 200, peak: 2 },
  { item: "tea", price: 3, level: 80, peak: 48 },
];
const WEEKS = 156;
const HORIZON = 8;

function generateSales(firstWeek: number, weeks: number) {
  return generate(weeks, firstWeek, (week, { random, normal }) =>
    Object.entries(STORES).flatMap(([store, size]) =>
      ITEMS.map(({ item, price, level, peak }) => {
        const promotion = random() < 0.12 ? 1 : 0;
        const season = 0.35 * Math.cos((2 * Math.PI * (week - peak)) / 52.18);
        const sales = size * level * Math.exp(season + week / 900 + 0.4 * promotion + 0.06 * normal());
        const paid = (price * (promotion ? 0.8 : 1)).toFixed(2);
        return { week: dateAt(7 * week), store, item, price: paid, promotion, sales: Math.round(sales) };
      }),
    ),
  ).flat();
}

export function salesFiles(): Files {
  return {
    "sales.csv": csvOf(generateSales(0, WEEKS)),
    "plan.csv": csvOf(without(generateSales(WEEKS, HORIZON), "sales")),
    "next-week.csv": csvOf(generateSales(WEEKS, 1)),
  };
}
