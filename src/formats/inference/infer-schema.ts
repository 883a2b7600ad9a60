import { DropfitError } from "../../errors.js";
import { matchName, suggestName } from "../../names.js";
import type { ColumnType } from "../../recipe/recipe.js";
import type { ColumnSchema, Schema } from "../../table/schema.js";
import { warning, type Warning } from "../../warnings.js";
import { placesOf, requireColumns, requiredNames } from "../column-names.js";
import type { Layout } from "../layout.js";
import { withStandIns } from "../one-table.js";
import { passedOverWarnings } from "../rows/passed-over.js";
import { describePlace } from "../rows/scan-rows.js";
import { showCell } from "../values/cells.js";
import { localZones } from "../values/zones.js";
import { holdsLetterCodes, shapesIn, type ColumnSurvey } from "./column-survey.js";
import { hasStrays, isSpeltByPart, labelsOf, typeOf, unitOf } from "./column-type.js";
import { fileSurveys, joinSurveys, type FileSurvey } from "./file-survey.js";
import { notationWarnings } from "./notation-warnings.js";
import { withNotation, type NotationHints, type Seen } from "./notation.js";
import { latestYearOf } from "./short-dates.js";
import { sparkTypeOf } from "./spark-types.js";
import type { Survey } from "./survey.js";
import { centuryWarnings, columnWarnings, headerWarnings, strayWordWarnings } from "./warnings.js";

/** A column of the table, and its index in `layout.columns`. */
interface Placed {
  column: ColumnSchema;
  place: number;
}

/**
 * Infers the table's column types from the surveys of all its slices, which must be in order. If `expected` is given,
 * the schema has exactly those columns and types.
 */
export function inferSchema(layout: Layout, surveys: Survey[], expected?: ColumnSchema[]): Schema {
  const files = fileSurveys(layout, surveys);
  const unreadable = layout.columns.filter((_, place) => files.every(({ columns }) => !columns[place]));
  // A file that is being scored may have any other columns.
  const ofLayout = (layout.warnings ?? []).filter(({ code }) => !expected || code !== "ColumnUnreadable");
  const passedOver = passedOverWarnings(files, { fromModel: expected !== undefined });
  const warnings = [...ofLayout, ...files.flatMap((file) => file.warnings), ...passedOver];
  const placed = expected ? placeExpected(layout, expected, unreadable) : inferColumns(layout, files, warnings);
  if (!expected) warnings.push(...layoutWarnings(layout, unreadable));

  const exceptions: Schema["exceptions"] = [];
  const seenInFile = files.map(({ columns }) => seenIn(columns));
  const seenInTable = new Set(seenInFile.flatMap((seen) => [...seen]));
  const columns = placed.map(({ column, place }) => {
    const seenInColumn = seenIn(files.map(({ columns }) => columns[place]));
    const styles = files.map(({ name, delimiter, columns }, file) => {
      const survey = columns[place] ?? joinSurveys([]);
      const hints: NotationHints = {
        read: layout.read,
        fromModel: expected !== undefined,
        neighbours: [seenInFile[file], seenInColumn, seenInTable],
        delimiter,
        file: name,
        placeOf: ({ line }) => describePlace(name, line, layout.columns[place]),
      };
      const style = withNotation(column, survey, hints);
      if (expected && column.hasStrays) warnings.push(...strayWordWarnings(column.name, place, [files[file]]));
      if (expected) warnings.push(...notationWarnings(column, style, survey, hints));
      return style;
    });
    const shortDates = joinSurveys(files.map(({ columns }) => columns[place])).shortDates;
    if (!expected && column.type === "timestamp" && shortDates && layout.read.latestYear === undefined) {
      const years = shortDates[styles[0].dateFormat?.match(/^(ymd|yy|%y)/) ? 0 : 2];
      for (const style of styles) style.latestYear = latestYearOf(years);
      warnings.push(...centuryWarnings(styles[0], years));
    }
    const [usual] = styles;
    styles.forEach((style, file) => {
      if (style.decimal !== usual.decimal || style.dateFormat !== usual.dateFormat)
        exceptions.push({ file, column: style });
    });
    return withStandIns(usual, layout.renamings);
  });
  // A piece is plain only for the types that its survey inferred, and the `expected` types may differ.
  const pieces = expected ? [] : surveys.flatMap(({ pieces }) => pieces);
  const plain = pieces.filter(({ isPlain }) => isPlain).map(({ file, start }) => ({ file, start }));
  return { columns, unreadable, warnings, exceptions, plain };
}

/** Collects the shapes in non-text columns. A text column is no evidence of notation, even if cells look numeric. */
function seenIn(columns: (ColumnSurvey | undefined)[]): Seen {
  return new Set(columns.flatMap((column) => (column && typeOf([column]) !== "text" ? shapesIn(column) : [])));
}

function placeExpected(layout: Layout, expected: ColumnSchema[], unreadable: string[]): Placed[] {
  const names = expected.map(({ name }) => name);
  const readable = layout.columns.filter((name) => !unreadable.includes(name));
  requireColumns(layout.files[0].name, requiredNames(expected, readable), readable);
  return placesOf(names, readable).map((place, index) => ({
    column: expected[index],
    place: layout.columns.indexOf(readable[place]),
  }));
}

function inferColumns(layout: Layout, files: FileSurvey[], warnings: Warning[]): Placed[] {
  const declared = declaredTypes(layout);
  const isAllParquet = files.every(({ delimiter }) => delimiter === undefined);
  const unnamed = new Set(
    layout.formats.flatMap((format) =>
      format.kind === "parquet" ? [] : format.names.filter((_, at) => !format.header?.[at]),
    ),
  );
  return layout.columns.flatMap((name, place) => {
    const parts = files.map(({ columns }) => columns[place]);
    const all = joinSurveys(parts);
    const isPadding = unnamed.has(name) && /^column\d+/.test(name) && shapesIn(all).length === 0;
    if (isPadding || parts.every((part) => !part)) return [];
    const column: ColumnSchema = { name, type: declared.get(name) ?? typeOf(parts) };
    if (column.type === "boolean" && labelsOf(all)) column.labels = labelsOf(all);
    if (column.type === "text" && (isAllParquet || (holdsLetterCodes(all) && all.shapes.na))) column.verbatim = true;
    if (column.type === "boolean" && isSpeltByPart(parts)) column.flag = true;
    if (column.type === "number" && unitOf(all)) column.unit = unitOf(all);
    if (column.type === "timestamp" && all.zones) column.zoned = true;
    if (column.type === "timestamp" && !layout.read.forSpark && localZones(all.zones))
      column.zones = localZones(all.zones);
    if (layout.read.forSpark && sparkTypeOf(column.type, all.spark)) column.spark = sparkTypeOf(column.type, all.spark);
    if (!declared.has(name) && (column.type === "number" || column.type === "timestamp") && hasStrays(all))
      column.hasStrays = true;
    warnings.push(...columnWarnings(column, declared.has(name), place, files, layout.read));
    return { column, place };
  });
}

function declaredTypes({ read, columns }: Layout): Map<string, ColumnType> {
  const entries = Object.entries(read.types ?? {});
  const unknown = entries.filter(([name]) => matchName(name, columns) === undefined);
  if (unknown.length > 0) {
    const problems = unknown.map(
      ([name]) => `\`read.types\`: there is no column ${showCell(name)}. ${suggestName(name, columns)}`,
    );
    throw new DropfitError("BadRecipe", problems.join("\n"));
  }
  return new Map(entries.map(([name, type]) => [matchName(name, columns) ?? name, type]));
}

function layoutWarnings(layout: Layout, unreadable: string[]): Warning[] {
  const warnings: Warning[] = [];
  warnings.push(...headerWarnings(layout));
  if (unreadable.length > 0) {
    const message = `Lists, maps, variants and binary columns are not read: ${unreadable.map(showCell).join(", ")}.`;
    warnings.push(warning("ColumnUnreadable", message, { columns: unreadable }));
  }
  return warnings;
}
