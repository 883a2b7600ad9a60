// Finds the related tables' files and types, and checks their keys and times against the main table's columns.

import { DropfitError } from "../../errors.js";
import { layOut, type Layout } from "../../formats/layout.js";
import { matchName, noSuchColumn } from "../../names.js";
import type { Recipe, RelatedRecipe } from "../../recipe/recipe.js";
import { listOf } from "../../recipe/tasks.js";
import type { Matching } from "../../related/matching.js";
import type { SourceFile } from "../../storage/store.js";
import type { ColumnSchema, Schema } from "../../table/schema.js";
import { oneOf, type RecipePiece, type Remedies } from "../../warnings.js";

/** Each related table's files, by its name. */
export type RelatedFiles = Map<string, SourceFile[]>;

/** A related table whose key and time are known to fit the main table's. */
export interface RelatedSource extends Matching {
  recipe: RelatedRecipe;
  layout: Layout;
  schema: Schema;
  /** Set where the table is the main table's own history. */
  isMainTable: boolean;
}

export async function layOutRelated(recipe: Recipe, files: RelatedFiles | undefined, sliceBytes?: number) {
  const layouts: Layout[] = [];
  for (const table of recipe.related ?? []) {
    const own = files?.get(table.name) ?? [];
    if (own.length === 0) throw noRelatedFile(table);
    const needed = table.key.map(([, theirs]) => theirs);
    layouts.push(await reading(table, () => layOut(own, table.read, { sliceBytes, needed })));
  }
  return layouts;
}

function noRelatedFile({ name, data }: RelatedRecipe): DropfitError {
  const remedy = `Put it beside the main table, or give it with \`--related ${name}=<file>\`.`;
  return new DropfitError("NoRelatedTable", `No file matches "${data.files}", the related table "${name}". ${remedy}`);
}

/** A related table has its own `read`, so that is where the remedy for one of its files must go. */
export async function reading<Result>({ name }: RelatedRecipe, work: () => Promise<Result> | Result): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof DropfitError)) throw error;
    throw new DropfitError(error.code, aboutTable(name, error.message), {
      ...error.place,
      ...remediesUnder(name, error.remedies),
    });
  }
}

export function aboutTable(name: string, message: string): string {
  return message.includes("`read") ? `${message} For this table, \`read\` goes under \`related.${name}\`.` : message;
}

export function remediesUnder(name: string, { remedy, alternatives = [] }: Remedies): Remedies {
  return oneOf(...[...(remedy ? [remedy] : []), ...alternatives].map((piece) => under(name, piece)));
}

export const under = (name: string, piece: RecipePiece): RecipePiece => ({ related: { [name]: piece } });

/** Returns the sources, and the main table's schema with the times that are compared put on one clock. */
export function resolveSources(
  recipe: Recipe,
  main: { layout: Layout; schema: Schema },
  tables: { layout: Layout; schema: Schema }[],
): { schema: Schema; sources: RelatedSource[] } {
  const matched = (recipe.related ?? []).map((table, at) =>
    matchColumns(recipe, table, main.schema, tables[at].schema),
  );
  // Two times that both have a zone are compared in UTC, since each file may have another local clock.
  const zoned = new Set(
    matched
      .flatMap(({ key, time }) => [...key, ...listOf(time)])
      .flatMap(({ own, theirs }) => (own.zoned && theirs.zoned ? [own, theirs] : [])),
  );
  const schema = inUtc(main.schema, zoned);
  const sources = (recipe.related ?? []).map((table, at) => {
    const [{ layout }, own] = [tables[at], inUtc(tables[at].schema, zoned)];
    const isMainTable = JSON.stringify(layout.formats) === JSON.stringify(main.layout.formats);
    return { ...matchColumns(recipe, table, schema, own), recipe: table, layout, schema: own, isMainTable };
  });
  return { schema, sources };
}

function inUtc(schema: Schema, columns: Set<ColumnSchema>): Schema {
  const names = schema.columns.filter((column) => columns.has(column)).map(({ name }) => name);
  const moved = (column: ColumnSchema) => (names.includes(column.name) ? { ...column, zones: undefined } : column);
  return {
    ...schema,
    columns: schema.columns.map(moved),
    exceptions: schema.exceptions?.map(({ file, column }) => ({ file, column: moved(column) })),
  };
}

function matchColumns(recipe: Recipe, table: RelatedRecipe, main: Schema, schema: Schema): Matching {
  const place = `related.${table.name}`;
  const inMain = (setting: string, name: string, hint = "") => find(main, name, setting, "the main table", hint);
  const inTable = (setting: string, name: string, hint = "") =>
    find(schema, name, `${place}.${setting}`, `"${table.name}"`, hint);
  const renamed = " If the tables name it differently, write `key: { <main column>: <related column> }`.";
  const key = table.key.map(([own, theirs]) => ({
    own: inMain(`${place}.key`, own, renamed),
    theirs: inTable("key", theirs, renamed),
  }));
  const excluded = table.exclude.map((name) => inTable("exclude", name));
  // Excluding a table's time from the features must not let its future in.
  const unkeyed = schema.columns.filter((own) => !key.some(({ theirs }) => theirs === own));
  const stamp = typeof table.time === "string" ? inTable("time", table.time) : inferTime(table, unkeyed);
  const columns = unkeyed.filter((column) => column !== stamp && !excluded.includes(column));
  if (!stamp) return { key, columns };

  const moment = recipe.asOf ?? recipe.split.time;
  if (moment === undefined) throw noMoment(table, stamp, main);
  const setting = recipe.asOf === undefined ? "split.time" : "asOf";
  const own = inMain(setting, moment, " A row's moment must be a column of its file, not a derived one.");
  if (own.type === stamp.type && (own.type === "timestamp" || own.type === "number"))
    return { key, time: { own, theirs: stamp }, columns };
  throw new DropfitError(
    "WrongType",
    `${setting}: "${own.name}" is read as ${own.type}, and "${stamp.name}" of "${table.name}" as ${stamp.type}. ` +
      "Both must be timestamps, or both numbers. Set `read: { types }` or `read: { dateFormat }` for the one that is wrong.",
    { column: own.name },
  );
}

function find({ columns }: Schema, wanted: string, setting: string, table: string, hint: string): ColumnSchema {
  const names = columns.map(({ name }) => name);
  const column = columns.find(({ name }) => name === matchName(wanted, names));
  if (column) return column;
  const problem = noSuchColumn(wanted, names).replace("There is", `In ${table}, there is`);
  throw new DropfitError("BadRecipe", `${setting}: ${problem}${hint}`, { column: wanted });
}

/** A timestamp in the key is matched exactly, so only one of the `others` can date a row. */
function inferTime(table: RelatedRecipe, others: ColumnSchema[]): ColumnSchema | undefined {
  if (table.time === false) return undefined;
  const stamps = others.filter(({ type }) => type === "timestamp");
  if (stamps.length > 1) throw unclearTime(table, stamps);
  return stamps.at(0);
}

export function unclearTime({ name }: RelatedRecipe, columns: ColumnSchema[]): DropfitError {
  return new DropfitError(
    "UnclearTime",
    `The rows of "${name}" may be dated by ${columns.map((own) => `"${own.name}"`).join(" or ")}, and rows from the ` +
      `future must not count. Under \`related.${name}\`, set \`time\` to the column that says when a row became known, ` +
      "or to false if every row is known beforehand.",
    oneOf(...[...columns.map((own) => own.name), false].map((time) => under(name, { time }))),
  );
}

function noMoment({ name, time }: RelatedRecipe, stamp: ColumnSchema, main: Schema): DropfitError {
  const moments = main.columns.filter(({ type }) => type === "timestamp" && type === stamp.type);
  const example = moments.length > 0 ? JSON.stringify(moments[0].name) : "<column>";
  return new DropfitError(
    "NoMoment",
    `"${name}" has the time column "${stamp.name}", and nothing says when each row of the main table is predicted, so ` +
      `the model would learn from the future. Add \`asOf: ${example}\` to name the main table's column that holds that ` +
      `moment. If every row of "${name}" is known beforehand, set \`time: false\` under \`related.${name}\`.`,
    {
      column: stamp.name,
      // Ignoring the time is offered only where the recipe did not name it, and as the last choice.
      ...oneOf(
        ...moments.map((own) => ({ asOf: own.name })),
        ...(time === undefined ? [under(name, { time: false })] : []),
      ),
    },
  );
}
