import { expect, test } from "vitest";
import { GraphBuilder } from "../../src/export/graph-builder.js";
import { timePartOf } from "../../src/export/time-parts.js";
import { PART_RULES, TIME_PARTS } from "../../src/features/time-parts.js";
import { runGraph } from "../support/onnx.js";

test("the graph takes a timestamp's parts as scoring does, in leap years and in centuries that are not", async () => {
  const days = [1900, 1969, 2000, 2024, 2100].flatMap((year) =>
    Array.from({ length: 400 }, (_, day) => Date.UTC(year, 0, day) / 1000),
  );
  const seconds = [NaN, ...days, ...days.map((midnight, at) => midnight + ((at * 7919.5) % 86_400))];
  const g = new GraphBuilder();
  const input = g.input("double");
  for (const part of TIME_PARTS) g.output("double", timePartOf(g, input, part));
  expect(await runGraph(g.graph, [seconds])).toEqual(TIME_PARTS.map((part) => seconds.map(PART_RULES[part].of)));
});
