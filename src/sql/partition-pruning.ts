import { partitionsOf } from "../formats/partitions.js";
import { looseName } from "../names.js";
import type { Derivation, SqlDialect } from "../recipe/recipe.js";
import { quoteName, quoteText, SQL_TYPES } from "../table/duckdb/sql-text.js";
import type { ColumnSchema } from "../table/schema.js";
import type { Workspace } from "../table/workspace.js";
import { compileIn, planDerive, type DerivePlan } from "./derive.js";
import { splitConditions } from "./tokens.js";

type Partition = Map<string, string | null>;

/** Leaves out the files whose `key=value` folders fail a condition that is about those keys alone. */
export async function skipPartitions<File extends { name: string }>(
  ws: Workspace,
  files: File[],
  where: string[],
  derive: Derivation[] = [],
  dialect?: SqlDialect,
): Promise<File[]> {
  const partitions = files.map(({ name }): Partition => new Map(Object.entries(partitionsOf(name))));
  const derived = new Set(derive.map(({ name }) => looseName(name)));
  const keys = [...(partitions[0]?.keys() ?? [])].filter(
    (key) => !derived.has(looseName(key)) && partitions.every((partition) => partition.has(key)),
  );
  if (keys.length === 0 || where.length === 0) return files;

  // Key types are not known until the files are read, so a file is kept if it passes as text or as the likely type.
  const typings = [
    keys.map((name): ColumnSchema => ({ name, type: "text" })),
    keys.map((name) => ({ name, ...likelyType(partitions.map((partition) => partition.get(name))) })),
  ];
  const folders = ws.newName("folders");
  const rows = partitions.map((partition, file) => {
    const values = keys.map((key) => partition.get(key)).map((value) => (value == null ? "NULL" : quoteText(value)));
    return `(${file}, ${values.join(", ")})`;
  });
  const header = `folders(__dropfit_file, ${keys.map(quoteName).join(", ")})`;
  await ws.run(`CREATE TABLE ${folders} AS FROM (VALUES ${rows.join(", ")}) ${header}`);

  const skipped = new Set<number>();
  for (const condition of where.flatMap((whole) => splitConditions(whole, dialect))) {
    const verdicts = [];
    for (const columns of typings)
      verdicts.push(await failingFiles(ws, folders, await planDerive(ws, columns, [], dialect), condition));
    const [first = [], second = first] = verdicts.filter((failing) => failing !== undefined);
    const failsBoth = new Set(second);
    for (const file of first) if (failsBoth.has(file)) skipped.add(file);
  }
  return files.filter((_, file) => !skipped.has(file));
}

function likelyType(values: (string | null | undefined)[]): Pick<ColumnSchema, "type" | "spark"> {
  const present = values.filter((value) => value != null);
  if (present.every((value) => /^-?\d+$/.test(value))) return { type: "number", spark: { name: "whole", bits: 64 } };
  if (present.every((value) => Number.isFinite(Number(value)))) return { type: "number", spark: { name: "double" } };
  if (present.every((value) => /^(true|false)$/i.test(value))) return { type: "boolean" };
  if (!present.every((value) => /^\d{4}-\d\d-\d\d/.test(value))) return { type: "text" };
  return { type: "timestamp", spark: { name: present.some((value) => value.includes(":")) ? "timestamp" : "date" } };
}

/** Returns the indexes of the files that fail the condition, or undefined if the keys alone cannot decide it. */
async function failingFiles(ws: Workspace, folders: string, plan: DerivePlan, condition: string) {
  const expression = await compileIn(ws, plan, "where", condition);
  if (expression?.type !== "boolean" || expression.uses.length === 0) return undefined;
  const typed = plan.raw.map(
    ({ name, type }) => `TRY_CAST(${quoteName(name)} AS ${SQL_TYPES[type]}) AS ${quoteName(name)}`,
  );
  const failing = await ws.rows<{ file: number }>(`
    SELECT __dropfit_file AS file FROM (SELECT __dropfit_file, ${typed.join(", ")} FROM ${folders})
    WHERE ${expression.sql} IS NOT TRUE`);
  return failing.map(({ file }) => file);
}
