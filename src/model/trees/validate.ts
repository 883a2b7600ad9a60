import * as z from "zod";
import { LINKS } from "../../learners/link.js";
import { DEEPEST, rootOf, type Tree, type TreeEnsemble } from "../../learners/trees/ensemble.js";
import { LIMITS } from "../../limits.js";

const LEVEL_SET = new RegExp(`^[0-9a-f]{0,${LIMITS.categories / 4}}$`);

// A forest may hold millions of numbers, so the trees' lists are checked by plain loops.
const list = z.custom<never[]>(Array.isArray, "Expected a list");

const shape = z.object({
  kind: z.literal("trees"),
  link: z.enum(LINKS),
  base: z.array(z.number()).min(1),
  combine: z.enum(["sum", "mean"]),
  leafWidth: z.int().positive(),
  trees: z
    .array(z.object({ features: list, tests: list, missingLeft: list, children: list, values: list, rows: list }))
    .min(1),
  importances: z.array(z.number()),
});

/** Throws unless `value` is an ensemble over that many features, in which every walk ends at a finite leaf. */
export function checkEnsemble(value: unknown, features: number): TreeEnsemble {
  const ensemble: TreeEnsemble = shape.parse(value);
  const { leafWidth, base, importances, trees } = ensemble;
  if (leafWidth !== 1 && leafWidth !== base.length) throw new Error("its leaves do not match its outputs");
  if (importances.length !== features) throw new Error("its importances do not match its features");
  trees.forEach((tree, index) => {
    const fault = faultInLists(tree, leafWidth, features) ?? faultInLinks(tree);
    if (fault) throw new Error(`tree ${index} has ${fault}`);
  });
  return ensemble;
}

function faultInLists(tree: Tree, leafWidth: number, featureCount: number): string | undefined {
  const { features, tests, missingLeft, children, values, rows } = tree;
  const splits = features.length;
  const lengths = [
    tests.length,
    missingLeft.length,
    children.length / 2,
    values.length / leafWidth - 1,
    rows.length - 1,
  ];
  if (lengths.some((length) => length !== splits)) return "lists of unequal length";
  if (!features.every((index) => Number.isInteger(index) && index >= 0 && index < featureCount))
    return "an unknown feature";
  if (!tests.every((test) => (typeof test === "string" ? LEVEL_SET.test(test) : Number.isFinite(test))))
    return "a bad test";
  if (!missingLeft.every((side) => side === 0 || side === 1)) return "a bad side for missing values";
  if (!values.every(Number.isFinite)) return "a value that is not a number";
  if (!rows.every((count) => Number.isFinite(count) && count > 0)) return "a leaf with no rows";
  return undefined;
}

/** If every node but the root is the child of exactly one earlier split, the nodes form a tree. */
function faultInLinks(tree: Tree): string | undefined {
  const splits = tree.features.length;
  // Each node's depth plus 1, or 0 until it is reached. Leaves, being negative, come before the splits.
  const reached = new Uint8Array(2 * splits + 1);
  const placeOf = (node: number) => node + splits + 1;
  reached[placeOf(rootOf(tree))] = 1;
  for (let at = 0; at < tree.children.length; at++) {
    const parent = at >> 1;
    const child = tree.children[at];
    if (!Number.isInteger(child) || reached[placeOf(child)] !== 0 || (child >= 0 && child <= parent))
      return "a bad link";
    if (reached[placeOf(parent)] > DEEPEST) return "too many levels";
    reached[placeOf(child)] = reached[placeOf(parent)] + 1;
  }
  return undefined;
}
