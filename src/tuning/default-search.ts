import type { Frame } from "../data/frame.js";
import type { TaskRecipe } from "../recipe/recipe.js";
import { expandGrid } from "./grid.js";
import type { Search, TaskSetup } from "./plan.js";

export function defaultSearch(task: TaskRecipe, { target }: TaskSetup, _train: Frame, rowCount: number): Search {
  const grid = { regParam: [0.0001, 0.001, 0.01, 0.1] };
  const linear = target.classes
    ? { name: "logistic", type: "logisticRegression", params: {}, grid }
    : { name: "linear", type: "linearRegression", params: {}, grid };
  const models = [linear, { name: "boosting", type: "boosting", params: {}, grid: {} }].map(expandGrid);
  const method = task.validation ?? { folds: rowCount < 5000 ? 5 : 3 };
  return { models, validation: method === "none" ? null : { method, rowLimit: 100_000 } };
}
