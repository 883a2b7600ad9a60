import fc from "fast-check";
import { expect, test } from "vitest";
import { expandFormula } from "../../src/recipe/formula.js";

const columns = ["y", "a", "b", "c", "emp.var", "fixed acidity"];
const termsOf = (right) => expandFormula(`y ~ ${right}`, columns).terms.map((term) => term.join(":"));
const termSet = (right) => new Set(termsOf(right).map((term) => term.split(":").sort().join(":")));

test.each([
  ["a + b + a", ["a", "b"]],
  ["a*b", ["a", "b", "a:b"]],
  ["a:b + b:a + a:a", ["a:b", "a"]],
  ["a + b:c * a - b:c", ["a", "b:c:a"]],
  ["(a + b + c)^2 - a:c", ["a", "b", "c", "a:b", "b:c"]],
  [". - b - `fixed acidity`", ["a", "c", "emp.var"]],
  ["emp.var + Fixed_Acidity", ["emp.var", "fixed acidity"]],
])("y ~ %s expands as in R", (right, terms) => expect(termsOf(right)).toEqual(terms));

test.each([
  ["a", true],
  ["a - 1", false],
  ["-1 + a", false],
  ["0 + a", false],
  ["a + 0 + 1", true],
  ["a - 0", true],
])("whether y ~ %s has an intercept is %s", (right, intercept) => {
  expect(expandFormula(`y ~ ${right}`, columns)).toMatchObject({ target: "y", intercept });
});

test.each([
  ["a + b", /must start with the target/],
  ["y ~ a +", /Expected a column, but found the end/],
  ["y ~ (a + b", /Expected "\)"/],
  ["y ~ fixed acidity", /backticks/],
  ["y ~ log(a)", /log\(\) belong under `derive`/],
  ["yy ~ emp.vra", /no column "yy".*no column "emp.vra". Did you mean "emp.var"/],
  ["y ~ y + a", /cannot be a feature/],
  ["y ~ a - a", /No term is left/],
  [`y ~ ${"(".repeat(5000)}a`, /recipeDepth/],
])("mistake %# is explained", (formula, reason) => expect(() => expandFormula(formula, columns)).toThrow(reason));

test("a formula that explodes is refused", () => {
  const wide = Array.from({ length: 200 }, (_, index) => `x${index}`);
  expect(() => expandFormula("x0 ~ .^9", wide)).toThrow(/too many terms/);
});

const { sum } = fc.letrec((tie) => ({
  sum: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom("a", "b", "c", "."),
    fc.tuple(tie("sum"), fc.constantFrom("+", ":", "*"), tie("sum")).map((parts) => `(${parts.join(" ")})`),
  ),
}));

test("the operators obey their algebra", () => {
  const property = fc.property(sum, sum, sum, (p, q, r) => {
    expect(termSet(`${p} * ${q}`)).toEqual(termSet(`${q} + ${p} + ${q}:${p}`));
    expect(termSet(`${p}:(${q} + ${r})`)).toEqual(termSet(`${p}:${q} + ${p}:${r}`));
    expect(termSet(`${p}^3`)).toEqual(termSet(`${p} * ${p} * ${p}`));
  });
  fc.assert(property, { seed: 1 });
});

test("any text is either expanded or refused with a code", () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab01.+-:*^()`"~ ') });
  const property = fc.property(text, (right) => {
    try {
      return termsOf(right).length > 0;
    } catch (error) {
      return error.code === "BadFormula";
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
