import { z } from "zod";
import { recipeSchema } from "../../src/recipe/schema.js";

/** For editors that complete and check recipes. */
export function recipeJsonSchema() {
  return { title: "dropfit recipe", ...z.toJSONSchema(recipeSchema, { io: "input", target: "draft-7" }) };
}
