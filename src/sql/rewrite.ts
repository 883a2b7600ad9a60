// Rewrites the syntax tree of a user's SQL into DuckDB SQL with the intended meaning.

import type { Database } from "../table/duckdb/database.js";
import { coerce, type Types } from "./coerce.js";
import { translateDatePatterns } from "./spark/date-patterns.js";
import { differenceInSpark } from "./spark/differences.js";
import { translateByFirstRules } from "./spark/first-rules/translate.js";
import { nodesOf, type SqlNode } from "./syntax-tree.js";
import { shieldTry } from "./try.js";

/** Rewrites the tree in place. For DuckDB's dialect, it returns how Spark's result would differ. */
export async function rewrite(
  db: Database,
  tree: SqlNode,
  types: Types,
  dialect: "duckdb" | "firstSpark",
): Promise<string[]> {
  const differences = new Set<string>();
  for (const node of nodesOf(tree)) {
    const difference = dialect === "firstSpark" ? undefined : differenceInSpark(node, types);
    if (difference) differences.add(difference);
    if (dialect === "firstSpark" && (await translateByFirstRules(db, node, types))) continue;
    translateDatePatterns(node, types);
    coerce(node, types);
    shieldTry(node);
  }
  return [...differences];
}
