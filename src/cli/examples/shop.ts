// Generates a shop's customers, with their orders and profiles in tables of their own.

import { csvOf, dateAt, generate, without, type Files } from "./rows.js";

/** The day on which each customer is predicted. A customer has churned if they order nothing in the days after it. */
const SNAPSHOT = 365;
const DAYS_AFTER = 90;

function generateShoppers(count: number) {
  return generate(count, 1, (customer_id, { random, normal, oneOf }) => {
    const age = 18 + Math.floor(60 * random());
    const daysBetween = 30 * Math.exp(0.6 * normal() - (age - 48) / 150);
    const lastDay = Math.min(SNAPSHOT + DAYS_AFTER, 120 + 900 * random());
    const orders = [];
    for (let day = 100 * random(); day < lastDay; day -= daysBetween * Math.log(1 - random())) {
      const amount = Math.round(4000 * Math.exp(0.5 * normal())) / 100;
      orders.push({ customer_id, ordered_at: dateAt(Math.floor(day)), amount, channel: oneOf(["web", "app", "shop"]) });
    }
    const snapshot_date = dateAt(SNAPSHOT);
    const churned = orders.some(({ ordered_at }) => ordered_at >= snapshot_date) ? "No" : "Yes";
    return {
      customer: { customer_id, snapshot_date, age, churned },
      profile: { customer_id, region: oneOf(["North", "South", "East", "West"]), newsletter: oneOf(["Yes", "No"]) },
      orders,
    };
  });
}

export function shopFiles(): Files {
  const shoppers = generateShoppers(1000);
  const customers = shoppers.map(({ customer }) => customer);
  const today = customers
    .slice(0, 5)
    .map((customer) => ({ ...customer, snapshot_date: dateAt(SNAPSHOT + DAYS_AFTER) }));
  return {
    "shop/customers.csv": csvOf(customers),
    "shop/orders.csv": csvOf(shoppers.flatMap(({ orders }) => orders)),
    "shop/profiles.csv": csvOf(shoppers.map(({ profile }) => profile)),
    "shoppers-today.csv": csvOf(without(today, "churned")),
  };
}
