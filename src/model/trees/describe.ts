import { hasLevel, outputOf, rootOf, type Tree, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { formatCount } from "../../numbers.js";

interface NamedFeature {
  name: string;
  levels?: string[];
}

const MOST_LINES = 400;
const MOST_LEVELS_NAMED = 12;

/** Each feature's share of the training gain. */
export function treeImportances(ensemble: TreeEnsemble, featureCount: number): number[] {
  return ensemble.importances.slice(0, featureCount);
}

/** The first trees as nested conditions, cut to a readable length. */
export function treesAsText(ensemble: TreeEnsemble, features: NamedFeature[]): string {
  const lines: string[] = [];
  for (const line of ensembleLines(ensemble, features)) {
    if (lines.length === MOST_LINES) return [...lines, "(cut short)"].join("\n");
    lines.push(line);
  }
  return lines.join("\n");
}

function* ensembleLines(ensemble: TreeEnsemble, features: NamedFeature[]): Generator<string> {
  const { trees, base, combine, leafWidth } = ensemble;
  const start = base.some((value) => value !== 0) ? `, added to ${listed(base)}` : "";
  yield `The ${combine} of ${formatCount(trees.length)} ${trees.length === 1 ? "tree" : "trees"}${start}`;
  for (const [index, tree] of trees.entries()) {
    yield `Tree ${index}${leafWidth < base.length ? ` (class ${outputOf(ensemble, index)})` : ""}:`;
    yield* nodeLines(tree, rootOf(tree), "  ");
  }

  function* nodeLines(tree: Tree, node: number, indent: string): Generator<string> {
    if (node < 0) {
      const values = tree.values.slice(~node * leafWidth, (~node + 1) * leafWidth);
      yield `${indent}Predict: ${listed(values)} (${formatCount(tree.rows[~node])} rows)`;
      return;
    }
    yield `${indent}If (${conditionOf(features[tree.features[node]], tree.tests[node], tree.missingLeft[node] === 1)})`;
    yield* nodeLines(tree, tree.children[2 * node], `${indent}  `);
    yield `${indent}Else`;
    yield* nodeLines(tree, tree.children[2 * node + 1], `${indent}  `);
  }
}

function conditionOf({ name, levels = [] }: NamedFeature, test: number | string, missingLeft: boolean): string {
  if (test === Number.MAX_VALUE) return `${name} is not missing`;
  const orMissing = missingLeft ? " or missing" : "";
  if (typeof test === "number") return `${name} <= ${test}${orMissing}`;
  const members = levels.filter((_, code) => hasLevel(test, code));
  if (members.length === 0) return `${name} is missing`;
  const more = members.length > MOST_LEVELS_NAMED ? ` and ${members.length - MOST_LEVELS_NAMED} more` : "";
  return `${name} in {${members.slice(0, MOST_LEVELS_NAMED).join(", ")}${more}}${orMissing}`;
}

function listed(values: number[]): string {
  return values.map((value) => Number(value.toPrecision(6))).join(", ");
}
