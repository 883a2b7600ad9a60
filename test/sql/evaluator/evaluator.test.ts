import fc from "fast-check";
import { expect, test } from "vitest";
import { builtinRecipe } from "../../../src/recipe/builtins.js";
import { compileEvaluator } from "../../../src/sql/evaluator/evaluator.js";
import { compileExpression } from "../../../src/sql/expression.js";
import { columnsOf, tableOf, useWorkspace } from "../../support/tables.js";

const ws = useWorkspace();
const types = { x: "number", y: "number", code: "text", t: "timestamp" };

async function compile(sql, columnTypes = types) {
  const scope = columnsOf(columnTypes).map((column) => ({ ...column, sqlName: column.name }));
  const expression = await compileExpression(ws, sql, scope);
  return { ...expression, evaluate: compileEvaluator(expression.tree, new Map(Object.entries(columnTypes))) };
}

const written = (template, ...parts) =>
  fc.tuple(...parts).map((values) => values.reduce((sql, value) => sql.replace("_", () => value), template));
const oneOf = (words) => fc.constantFrom(...words.split(" "));

const { number, text, condition } = fc.letrec((tie) => ({
  number: fc.oneof(
    { maxDepth: 3 },
    oneOf("x y x y 0 3 -7 2000000000 0.1 2.675 code::INTEGER epoch(t) strftime(t,'%H')::INTEGER length(code)"),
    written("_(t)", oneOf("year quarter month day dayofweek isodow hour minute")),
    written("(_ _ _)", tie("number"), oneOf("+ - * / // %"), tie("number")),
    written("_(_)", oneOf("abs floor ceil sqrt round -"), tie("number")),
    written("_(_, _)", oneOf("least greatest coalesce nullif"), tie("number"), tie("number")),
    written("CASE WHEN _ THEN _ _ END", tie("condition"), tie("number"), fc.constantFrom("", "ELSE x", "ELSE 1")),
  ),
  text: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom("code", "'b'", "strftime(t, '%A')"),
    written("_(_)", oneOf("lower upper trim"), tie("text")),
    written("(_ || _)", tie("text"), tie("text")),
    written("_(_, _)", oneOf("coalesce nullif"), tie("text"), tie("text")),
  ),
  condition: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom("code IN ('07', 'b')", "x NOT IN (3, y)", "extract(hour FROM t) > 11", "x = 0.1", "x <> NULL"),
    written("(_ _ _)", tie("number"), oneOf("= <> < <= > >="), tie("number")),
    written("(_ _ _)", tie("text"), oneOf("= <> <"), tie("text")),
    written("(_ BETWEEN _ AND _)", tie("number"), tie("number"), tie("number")),
    written("(_ IS _ NULL)", tie("number"), fc.constantFrom("", "NOT")),
    written("(_ _ _)", tie("condition"), oneOf("AND OR"), tie("condition")),
    written("(NOT _)", tie("condition")),
  ),
}));

test("wherever the evaluator gives an answer, it is exactly DuckDB's", async () => {
  const edges = fc.constantFrom(null, null, 0, 0.1, 2.5, -2.5, 3, -7, 1e300);
  const amount = fc.oneof(edges, fc.double({ min: -99, max: 99, noNaN: true }));
  const code = fc.constantFrom("07", "12", "b", " B ", "İß", null);
  const seconds = fc.option(fc.integer({ min: -2e9, max: 2e9 }));
  const rows = fc.sample(fc.tuple(amount, amount, code, seconds), { seed: 1, numRuns: 40 });
  const stored = rows.map(([x, y, code, t]) => [x, y, code, t === null ? null : new Date(1000 * t).toISOString()]);
  const table = await tableOf(ws, types, stored);

  let answered = 0;
  for (const source of fc.sample(fc.oneof(number, number, text, condition, condition), { seed: 1, numRuns: 400 })) {
    const { sql, evaluate } = await compile(source);
    const expected = await ws.rows(`SELECT ${sql} AS value FROM ${table.sql}`);
    rows.forEach((row, at) => {
      const value = evaluate?.(new Map(Object.keys(types).map((name, column) => [name, row[column]])));
      if (value === undefined) return;
      answered++;
      expect(value === expected[at].value, `${source} on ${row}: ${value}, not ${expected[at].value}`).toBe(true);
    });
  }
  expect(answered).toBeGreaterThan(8000);
});

test("all that the built-in recipes derive is evaluated in JavaScript", async () => {
  const columns = {
    tpepPickupDateTime: "timestamp",
    tpepDropoffDateTime: "timestamp",
    tipAmount: "number",
    pickupHour: "number",
  };
  for (const { sql } of ["nyc-taxi-2013", "nyc-tlc-yellow"].flatMap((name) => builtinRecipe(name).derive)) {
    expect((await compile(sql, columns)).evaluate, sql).toBeDefined();
  }
});

test("a missing value needs no DuckDB", async () => {
  const { evaluate } = await compile("CASE WHEN x > 1 OR y > 1 THEN coalesce(x, -y) END");
  const of = (x, y) => evaluate(new Map(Object.entries({ x, y })));
  expect([of(null, 2), of(null, 0), of(null, null)]).toEqual([-2, null, null]);
});
