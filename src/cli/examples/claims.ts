// Generates insurance claims, of which about one in ten is a fraud.

import { csvOf, generate, without, type Files, type Row } from "./rows.js";

/** What each kind of incident adds to the log odds of fraud. */
const INCIDENTS = { collision: 0, glass: -1.2, theft: 1.3, fire: 0.8 };

/** Once the fraudsters have adapted, they no longer differ from other claimants in any column. */
function generateClaims(count: number, first: number, { hasAdapted = false } = {}) {
  return generate(count, first, (number, { random, normal, oneOf, happens }) => {
    const [incident, risk] = oneOf(Object.entries(INCIDENTS));
    const age = 18 + Math.floor(60 * random());
    const months = 1 + Math.floor(96 * random() ** 1.5);
    const size = normal();
    const earlier = Math.floor(4 * random() ** 3);
    const isReported = random() < 0.6;
    const logOdds =
      risk - 3.9 + 0.9 * size + 0.6 * earlier + (months < 7 ? 2 : 0) + (isReported ? -0.9 : 0.9) - (age - 48) / 30;
    return {
      claim: `K${String(number).padStart(5, "0")}`,
      sex: oneOf(["Female", "Male"]),
      age,
      policy_months: months,
      incident,
      claimed: Math.round(3000 * Math.exp(0.6 * size)),
      earlier_claims: earlier,
      police_report: isReported ? "Yes" : "No",
      fraud: happens(hasAdapted ? -2.4 : logOdds) ? "Yes" : "No",
    };
  });
}

export function claimFiles(): Files {
  const [may, june] = [generateClaims(1000, 5001), generateClaims(1000, 6001, { hasAdapted: true })];
  const outcomesOf = (claims: Row[]) => csvOf(claims.map(({ claim, fraud }) => ({ claim, fraud })));
  return {
    "claims.csv": csvOf(generateClaims(4000, 1)),
    "may-claims.csv": csvOf(without(may, "fraud")),
    "may-outcomes.csv": outcomesOf(may),
    "june-claims.csv": csvOf(without(june, "fraud")),
    "june-outcomes.csv": outcomesOf(june),
  };
}
