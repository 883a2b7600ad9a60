import * as z from "zod";
import { DropfitError } from "../errors.js";
import { quoteLongIntegers } from "../formats/json/numbers.js";
import { LIMITS } from "../limits.js";
import { fromDelimited, fromRecords, fromTable, type RequestBody, type Row } from "../scoring/request-rows.js";
import { decoderFor, decodeText } from "../text-encoding.js";
import type { Body } from "./body.js";
import { parseJson } from "./json.js";
import { validate } from "./route.js";

const isRow = (value: unknown): value is Row => typeof value === "object" && value !== null && !Array.isArray(value);

// Rows are checked but not copied: there may be many, and only the model knows their columns.
const row = z
  .custom<Row>(isRow, "Expected an object of column names and values")
  .meta({ type: "object", description: "One row: values by column name. null is a missing value." });
const records = z.array(row.nullable()).meta({ maxItems: LIMITS.rowsPerRequest });
const cells = z.custom<unknown[]>(Array.isArray, "Expected a list of values").meta({ type: "array" });
const split = z
  .object({
    columns: z.array(z.union([z.string(), z.number()])).max(LIMITS.columns),
    data: z.array(cells).meta({ maxItems: LIMITS.rowsPerRequest }),
  })
  .check(({ value: { columns, data }, issues }) => {
    const ragged = data.findIndex((values) => values.length !== columns.length);
    const message = `Expected ${columns.length} values, one for each column`;
    if (ragged >= 0) issues.push({ code: "custom", input: data[ragged], path: ["data", ragged], message });
  });

/** The keys that may hold the rows: ours, MLflow's and Azure ML's. Each takes either records or a split table. */
const ENVELOPES = ["rows", "dataframe_records", "dataframe_split", "instances", "input_data"];

/** OData and Power Platform list their rows under this key. It is a common name of a column too, so only a list counts. */
export const ODATA_ROWS = "value";

const batch = z.union([records, split]);

export const SCORE_BODIES = {
  "application/json": z.union([
    batch,
    ...ENVELOPES.map((key) => z.object({ [key]: batch })),
    z.object({ [ODATA_ROWS]: records }),
    row,
  ]),
  "text/csv": z.string().describe("A header, then one line for each row."),
  "text/tab-separated-values": z.string(),
};

const START_BYTES = 256 * 1024;

const FORMS = 'Send one object, a list of objects, { "columns": [...], "data": [[...]] }, or CSV with a header.';

/** Detects the body's format from its content. The content type matters only for CSV that starts like JSON. */
export function rowsOf({ bytes, contentType, charset }: Body): RequestBody {
  if (bytes.toString("latin1", 0, 4) === "PAR1") {
    throw new DropfitError("UnsupportedBody", `The body is Parquet. Drop it in the inbox instead. ${FORMS}`);
  }
  const isJson = /csv|tsv|tab-sep/i.test(contentType) ? /^(\{\s*"|\[\s*[{\]])/ : /^([[{]|\/[/*]|```)/;
  // The start of a large body is enough to recognise CSV, so the rest need not be decoded here.
  const start =
    bytes.length > START_BYTES ? decoderFor("The body", charset).write(bytes.subarray(0, START_BYTES)).trim() : "";
  if (/[\r\n]/.test(start) && !isJson.test(start)) return fromDelimited(bytes, charset);
  const text = decodeText("The body", bytes, charset).trimStart();
  if (text === "") throw new DropfitError("BadRequest", `The body is empty. ${FORMS}`);
  if (isJson.test(text)) return rowsOfJson(parseJson(quoteLongIntegers(text)));
  if (/[\r\n]/.test(text)) return fromDelimited(bytes, charset);
  const hint = "With curl, use --data-binary: -d strips a file's line ends.";
  throw new DropfitError("BadRequest", `The body is one line, and not a JSON object or list. ${FORMS} ${hint}`);
}

/** A cell is never a list or an object, so a column that happens to be called "rows" is not taken for an envelope. */
function envelopeKeyOf(body: Row): string | undefined {
  const listed = body[ODATA_ROWS];
  const isOData = Array.isArray(listed) && listed.every((item) => item === null || isRow(item));
  return ENVELOPES.find((name) => body[name] instanceof Object) ?? (isOData ? ODATA_ROWS : undefined);
}

function rowsOfJson(body: unknown): RequestBody {
  const key = isRow(body) ? envelopeKeyOf(body) : undefined;
  const content = key === undefined ? body : (body as Row)[key];
  const what = key === undefined ? "The body" : `"${key}"`;
  const envelope = key === undefined ? undefined : (body as Row);
  if (isRow(content) && !Array.isArray(content.data)) return fromRecords([content], envelope);
  if (!isRow(content)) return fromRecords(validate(records, content, what, FORMS), envelope);
  const { columns, data } = validate(split, content, what, FORMS);
  return fromTable(columns.map(String), data, envelope ?? content);
}
