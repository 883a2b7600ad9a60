import { format, resolveConfig } from "prettier";
import { expect, it } from "vitest";
import { recipeJsonSchema } from "../support/recipe-json-schema.js";

// After changing the schema, rewrite the file with `npx vitest run json-schema --update`.
it("keeps recipe.schema.json, which editors read, the same as the schema that checks recipes", async () => {
  const style = await resolveConfig("recipe.schema.json");
  const current = await format(JSON.stringify(recipeJsonSchema()), { ...style, parser: "json" });
  await expect(current).toMatchFileSnapshot("../../recipe.schema.json");
});
