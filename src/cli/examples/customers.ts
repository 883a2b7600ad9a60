// Generates the customers of a subscription business, for the tutorial and the manual's examples.

import { csvOf, generate, without, type Files } from "./rows.js";

/** What each contract adds to the log odds of leaving. */
const CONTRACTS = { "Month-to-month": 1.2, "One year": -0.2, "Two year": -1.3 };
/** Next month brings a new contract, so that retraining has something to learn. */
const LATER_CONTRACTS = { ...CONTRACTS, Trial: 3 };
const ZIPS = ["02134", "10001", "60614", "94110"];
const EXIT_REASONS = ["price", "service", "moved"];

/** Generates customers from number `first`. Only those who left have an `exit_reason`, so that column leaks `Churn`. */
export function generateCustomers(count: number, first = 1, contracts: Record<string, number> = CONTRACTS) {
  return generate(count, first, (number, { random, oneOf, happens }) => {
    const [contract, risk] = oneOf(Object.entries(contracts));
    const tenure = 1 + Math.floor(60 * random() ** 1.5);
    const amount = Math.round(2000 + 8000 * random()) / 100;
    const calls = Math.floor(6 * random() ** 3);
    const logOdds =
      risk - 1.9 - tenure / 18 + amount / 70 + (calls > 2 ? 2 : 0) + (tenure < 6 && amount > 70 ? 1.5 : 0);
    const hasLeft = happens(logOdds);
    return {
      customer_id: `C${String(number).padStart(5, "0")}`,
      zip: oneOf(ZIPS),
      Contract: contract,
      tenure,
      amount,
      support_calls: calls,
      exit_reason: hasLeft ? oneOf(EXIT_REASONS) : "",
      Churn: hasLeft ? "Yes" : "No",
    };
  });
}

export function customerFiles(): Files {
  const unlabelled = (count: number, first: number) => without(generateCustomers(count, first), "exit_reason", "Churn");
  return {
    "customers.csv": csvOf(generateCustomers(2000)),
    "customers-next-month.csv": csvOf([...generateCustomers(2000), ...generateCustomers(1000, 2001, LATER_CONTRACTS)]),
    "current-customers.csv": csvOf(unlabelled(1000, 4001)),
    "outcomes.csv": csvOf(generateCustomers(800, 4001).map(({ customer_id, Churn }) => ({ customer_id, Churn }))),
    "new-customers.csv": csvOf(unlabelled(5, 3001)),
  };
}
