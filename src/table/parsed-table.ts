import type { Column } from "./frame.js";
import type { Extent } from "./profile/extent.js";
import type { ColumnSchema } from "./schema.js";

/** What parsing a file has shown of a table that is a view of it. SQL would give the same, but must parse it again. */
export interface ParsedTable {
  /** [row] Of all the raw values. */
  hashes: BigUint64Array;
  /** In the file's order: all the text and, unless the table is large, the rest. A frame takes those that it needs. */
  columns: Map<string, Column>;
  /** Of the columns that were too large to hold. */
  extents: Map<string, Extent>;
  /** Parses some columns again, none of them text. Each batch is good until the next is asked for. */
  readNumbers(columns: ColumnSchema[]): AsyncIterable<Float64Array[]>;
}
