import type { ModelRecipe, Params } from "../recipe/recipe.js";

export function gridSize({ grid }: ModelRecipe): number {
  return Object.values(grid).reduce((size, values) => size * values.length, 1);
}

/** Every combination of the grid's values over the fixed parameters, the last parameter varying fastest. */
export function expandGrid({ params, grid }: ModelRecipe): Params[] {
  return Object.entries(grid).reduce<Params[]>(
    (heads, [parameter, values]) => heads.flatMap((head) => values.map((value) => ({ ...head, [parameter]: value }))),
    [params],
  );
}
