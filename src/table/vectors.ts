// DuckDB's own memory for a column of 8-byte values. Importing this loads DuckDB, which many runs never need.

import { DuckDBDataChunk, UBIGINT, type DuckDBAppender } from "@duckdb/node-api";
import duckdb from "@duckdb/node-bindings";
import { inBlocks } from "./blocks.js";

export interface ViewType<View> {
  new (buffer: ArrayBufferLike, offset: number, length: number): View;
  BYTES_PER_ELEMENT: number;
}

/** It is valid only while the chunk is held. */
export function viewOf<View>(Type: ViewType<View>, chunk: DuckDBDataChunk, column: number): View {
  const bytes = duckdb.vector_get_data(duckdb.data_chunk_get_vector(chunk.chunk, column), 8 * chunk.rowCount);
  return new Type(bytes.buffer, bytes.byteOffset, bytes.length / Type.BYTES_PER_ELEMENT);
}

export function appendWords(appender: DuckDBAppender, words: BigUint64Array): Promise<void> {
  const chunk = DuckDBDataChunk.create([UBIGINT]);
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, 0);
  // The binding takes no shared memory.
  const room = new BigUint64Array(duckdb.vector_size());
  return inBlocks(words.length, (start, end) => {
    for (let row = start; row < end; row += room.length) {
      chunk.rowCount = Math.min(room.length, end - row);
      room.set(words.subarray(row, row + chunk.rowCount));
      duckdb.copy_data_to_vector(vector, 0, room.buffer, 0, 8 * chunk.rowCount);
      appender.appendDataChunk(chunk);
    }
  });
}
