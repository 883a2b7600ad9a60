// Validates a saved encoding.

import * as z from "zod";
import type { FeatureEncoding } from "../features/encoding.js";
import { TIME_PARTS } from "../features/time-parts.js";

/** Features are held in single precision. */
const LARGEST_VALUE = 1e35;

const lookup = z
  .object({
    by: z.enum(["level", "pair", "words"]),
    partner: z.string().optional(),
    keys: z
      .array(z.int32())
      .refine((keys) => new Set(keys).size === keys.length, "A key is repeated")
      .optional(),
    grams: z.literal(true).optional(),
    places: z.array(z.int().min(0)).optional(),
    values: z.array(z.number().min(-LARGEST_VALUE).max(LARGEST_VALUE)),
  })
  .refine(({ by, partner }) => (by === "pair") === (partner !== undefined), "A pair, and only a pair, has a partner")
  .refine(({ by, grams, places }) => by === "words" || !(grams ?? places), "Only words have n-grams or places");

const feature = z
  .object({
    name: z.string(),
    column: z.string(),
    part: z.enum(TIME_PARTS).optional(),
    clock: z.literal(true).optional(),
    length: z.literal(true).optional(),
    fence: z.tuple([z.number(), z.number()]).optional(),
    levels: z.array(z.string()).optional(),
    pooled: z.int().min(0).optional(),
    rare: z.object({ places: z.array(z.int().min(0)), keys: z.array(z.int32()) }).optional(),
    lookup: lookup.optional(),
  })
  .refine(({ levels = [], pooled }) => pooled === undefined || pooled < levels.length, "No such level")
  .refine(
    ({ levels = [], rare }) =>
      !rare || (rare.keys.length === rare.places.length && rare.places.every((place) => place < levels.length)),
    "No such rare level",
  )
  .refine(({ fence }) => !fence || fence[0] <= fence[1], "The fence is upside down")
  .refine(({ levels, length, lookup }) => !levels || !(length ?? lookup), "Only a category has levels");

export const encodingSchema = z.array(feature).min(1).refine(hasKeys, "A table's values do not match its keys");

/** A table with no keys of its own shares those of the feature before it, which must read the same columns. */
function hasKeys(features: FeatureEncoding[]): boolean {
  let keyCount = 0;
  return features.every(({ column, lookup }, at) => {
    if (!lookup) return true;
    const before = at > 0 && features[at - 1].column === column ? features[at - 1].lookup : undefined;
    if (lookup.keys) keyCount = lookup.keys.length;
    else if (before?.by !== lookup.by || before.partner !== lookup.partner) return false;
    const { places, values } = lookup;
    if (!places) return values.length === keyCount;
    return places.length === values.length && places.every((place, own) => place < (places.at(own + 1) ?? keyCount));
  });
}
