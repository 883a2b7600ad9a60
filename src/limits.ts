import { DropfitError } from "./errors.js";
import { formatBytes, formatCount } from "./numbers.js";

const MiB = 1024 ** 2;

/** Every bound on what a user can send. Each is above what people really bring; docs/limits.md lists them. */
export const LIMITS = {
  bodyBytes: 32 * MiB,
  rowsPerRequest: 100_000,
  cellsPerRequest: 10_000_000,
  objectsPerRequest: 1_000_000,
  requestSeconds: 200,
  inFlightBytes: 768 * MiB,
  fileBytes: 100 * MiB,
  columns: 5_000,
  lineBytes: 8 * MiB,
  decompressedBytes: 16 * 1024 * MiB,
  archiveFiles: 50_000,
  sharedStringBytes: 512 * MiB,
  workbookPartBytes: 64 * MiB,
  mergedCells: 2_000_000,
  workbookCellBytes: MiB / 4,
  nestingDepth: 64,
  deltaLogFiles: 100_000,
  deltaLogBytes: 1024 * MiB,
  deltaDataFiles: 200_000,
  categories: 1_000,
  classes: 1_000,
  horizon: 1_000,
  gridPoints: 1_000,
  recipeBytes: MiB / 4,
  recipeDepth: 16,
  sqlSeconds: 600,
  requestSqlSeconds: 10,
  sqlMemoryBytes: 1024 * MiB,
  modelCacheBytes: 256 * MiB,
  indexCacheBytes: 128 * MiB,
} as const;

/** A column with more values than this is seldom meant as classes, and most learners would be slow on it. */
export const USUAL_CLASSES = 100;

export type Limit = keyof typeof LIMITS;

/** `what` says what went past the limit, and `remedy` what to do instead; both are whole sentences. */
export function limitExceeded(limit: Limit, what: string, remedy: string): DropfitError {
  const bound = limit.endsWith("Bytes") ? formatBytes(LIMITS[limit]) : formatCount(LIMITS[limit]);
  return new DropfitError("LimitExceeded", `${what} The limit (${limit}) is ${bound}. ${remedy}`);
}
