// Profiles of numbers, timestamps and booleans, each in one pass over batches that stay in the processor's cache.

import { inBlocks } from "../blocks.js";
import type { ColumnSchema } from "../schema.js";
import type { ColumnProfile } from "./column-profile.js";
import { distinctCounter } from "./distinct.js";
import { extentOf, NO_VALUES, type Extent } from "./extent.js";
import { summarizer } from "./summary.js";

export const MOST_TOP_VALUES = 32;
const BATCH_ROWS = 2048;

export async function profileValues(column: ColumnSchema, values: Float64Array): Promise<ColumnProfile> {
  const inBatches = (take: (batch: Float64Array) => void) =>
    inBlocks(values.length, (start, end) => {
      for (let row = start; row < end; row += BATCH_ROWS) take(values.subarray(row, Math.min(row + BATCH_ROWS, end)));
    });
  let extent = NO_VALUES;
  await inBatches((batch) => (extent = extentOf(batch, extent)));
  const profiler = numberProfiler(column, values.length, extent);
  await inBatches((batch) => profiler.add(batch));
  return profiler.finish();
}

/** Takes a column's values in batches, in which whatever is not finite is missing and no zero is negative. */
export function numberProfiler({ name, type, labels }: ColumnSchema, rows: number, extent: Extent) {
  const counter = distinctCounter(extent.present);
  const summary = type !== "boolean" && extent.present > 0 ? summarizer(extent) : undefined;
  let room = new Float64Array(0);
  return {
    add(batch: Float64Array): void {
      if (room.length < batch.length) room = new Float64Array(batch.length);
      const values = extent.present === rows ? batch : packPresent(batch, room);
      counter.add(values);
      summary?.add(values);
    },
    finish(): ColumnProfile {
      const { distinct, isEstimate, top } = counter.finish(MOST_TOP_VALUES);
      const labelOf = (value: number) => (type === "boolean" ? (labels?.[value] ?? value === 1) : value);
      return {
        name,
        type,
        rows,
        missing: rows - extent.present,
        distinct,
        ...(isEstimate && { distinctIsEstimate: isEstimate }),
        ...summary?.finish(),
        ...(top && { top: top.map(({ value, count }) => ({ value: labelOf(value), count })) }),
      };
    },
  };
}

function packPresent(batch: Float64Array, room: Float64Array): Float64Array {
  let present = 0;
  for (let row = 0; row < batch.length; row++) if (Number.isFinite(batch[row])) room[present++] = batch[row];
  return room.subarray(0, present);
}
