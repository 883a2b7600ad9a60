import { DropfitError } from "../errors.js";
import { HIDDEN } from "../names.js";
import { conform, isMapping } from "./conform.js";
import { readDocument } from "./document.js";
import { checkForecasting } from "./forecast.js";
import {
  EFFORTS,
  type DataSelection,
  type Derivation,
  type Effort,
  type ReadOptions,
  type Recipe,
  type RecipeOverrides,
  type Sample,
  type SplitKeys,
  type TaskRecipe,
} from "./recipe.js";
import { recipeSchema, type RecipeInput } from "./schema.js";
import { listOf, tasksOf } from "./tasks.js";

export interface ParsedRecipe {
  /** The valid parts of the recipe. It is set even if there are problems, so that further checks can run. */
  recipe: Recipe | undefined;
  problems: string[];
  /** Set where the recipe names its tasks under `tasks`. Any other task is named after its target. */
  namesTasks?: true;
}

export interface ParseOptions extends RecipeOverrides {
  /** False where the recipe is only used to look at data. Default: true. */
  needsTask?: boolean;
  /** The table's column names, if known. They decide which of the recipe's tasks `target` means. */
  columns?: string[];
}

const DEFAULT_SEED = 1234;
const DEFAULT_TRAIN_SHARE = 0.75;
const TABLE_NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}_ .-]{0,49}$/u;
const MOST_PROBLEMS_LISTED = 50;
const DELIMITER_NAMES = new Map(Object.entries({ "\\t": "\t", tab: "\t", comma: ",", semicolon: ";", pipe: "|" }));

/** Parses YAML or JSON, as bytes or text, or takes an object. A recipe past a limit fails with `LimitExceeded`. */
export function parseRecipe(
  source: Uint8Array | string | object,
  { target, needsTask = true, columns, ...keys }: ParseOptions = {},
): ParsedRecipe {
  let document: unknown;
  try {
    document = readDocument(source) ?? {};
  } catch (error) {
    if (!(error instanceof DropfitError) || error.code === "LimitExceeded") throw error;
    return { recipe: undefined, problems: [error.message] };
  }
  if (!isMapping(document)) {
    const problem = "A recipe is made of `key: value` lines, such as `target: Churn`, with a space after the colon.";
    return { recipe: undefined, problems: [problem] };
  }
  const problems: string[] = [];
  const input = conform(document, recipeSchema, problems) ?? {};
  const tasks = tasksOf(input, target, problems, columns, keys);
  checkForecasting(input, tasks, problems);
  if (needsTask && tasks.length === 0) problems.push("target: Name the column to predict, as in `target: Churn`.");
  return {
    recipe: withSplitKeys(expand(input, tasks, problems), keys),
    problems,
    ...(input.tasks && { namesTasks: true }),
  };
}

export function withSplitKeys(recipe: Recipe, { time, group }: SplitKeys): Recipe {
  return { ...recipe, split: { ...recipe.split, ...(time && { time }), ...(group && { group }) } };
}

/** `effort` may come from a blob's metadata, which nothing has checked. */
export function withEffort(recipe: Recipe, effort: Effort | undefined): Recipe {
  if (effort === undefined) return recipe;
  if (!EFFORTS.includes(effort))
    throw new DropfitError("BadRecipe", `There is no effort "${effort}". Choose from ${EFFORTS.join(", ")}.`);
  return { ...recipe, tasks: recipe.tasks.map((task) => ({ ...task, effort })) };
}

/** Without a `sourceName` the user wrote no recipe, so the message does not point into one. */
export function recipeError(problems: string[], sourceName: string | undefined): DropfitError {
  if (sourceName === undefined) {
    return new DropfitError(
      "BadRecipe",
      problems.map((problem) => problem.replace(/^tasks\..*?\.target: /, "")).join("\n"),
    );
  }
  const count = problems.length === 1 ? "a mistake" : `${problems.length} mistakes`;
  const lines = problems.slice(0, MOST_PROBLEMS_LISTED).map((problem) => `  - ${problem}`);
  return new DropfitError("BadRecipe", [`${sourceName} has ${count}:`, ...lines].join("\n"));
}

function expand(input: RecipeInput, tasks: TaskRecipe[], problems: string[]): Recipe {
  const {
    train = DEFAULT_TRAIN_SHARE,
    seed = DEFAULT_SEED,
    ...keys
  } = typeof input.split === "number" ? { train: input.split } : (input.split ?? {});
  if (keys.random && (keys.time ?? keys.group))
    problems.push("split: It cannot be `random` and by a `time` or `group` too. Remove one of them.");
  const dialect = input.dialect && { dialect: input.dialect };
  return {
    ...(input.data && { data: filesOf(input.data) }),
    ...(input.asOf && { asOf: input.asOf }),
    ...relatedTablesOf(input, problems),
    ...(input.keep && { keep: input.keep }),
    read: { ...readOptionsOf(input.read), ...(input.dialect === "spark" && { forSpark: true }) },
    ...dialect,
    derive: derivationsOf(input.derive, problems),
    where: listOf(input.where),
    sample: sampleOf(input.sample, seed, problems),
    split: { train, seed, ...keys },
    promote: input.promote ?? "auto",
    charts: listOf(input.charts).map((chart) => ({ ...chart, ...dialect })),
    tasks,
  };
}

function filesOf(data: string | DataSelection): DataSelection {
  return typeof data === "string" ? { files: data } : data;
}

function relatedTablesOf({ related = {}, asOf }: RecipeInput, problems: string[]): Pick<Recipe, "related"> {
  const tables = Object.entries(related).map(([name, { data, key, time, windows, exclude, read, ...rest }]) => {
    if (!TABLE_NAME.test(name) || name.toLowerCase() === "data")
      problems.push(`related: ${JSON.stringify(name)} cannot name a table. Use a word other than "data".`);
    const pairs = isMapping(key) ? Object.entries(key) : listOf(key).map((own): [string, string] => [own, own]);
    if (pairs.length === 0) problems.push(`related.${name}.key: Name at least one column.`);
    if (time === true) problems.push(`related.${name}.time: Name a column, or write false.`);
    return {
      name,
      data: filesOf(data),
      key: pairs,
      ...(time !== undefined && time !== true && { time }),
      ...(windows !== undefined && { windows: listOf(windows) }),
      exclude: listOf(exclude),
      read: readOptionsOf(read),
      ...rest,
    };
  });
  if (asOf && Object.keys(related).length === 0 && problems.length === 0)
    problems.push("asOf: It says which related rows count, so it needs `related`. To split by time, use `split.time`.");
  return tables.length > 0 ? { related: tables } : {};
}

function readOptionsOf({ missing, alsoMissing, delimiter, ...rest }: RecipeInput["read"] = {}): ReadOptions {
  return {
    ...rest,
    // YAML leaves \t as two characters unless it is in double quotes.
    ...(delimiter && { delimiter: DELIMITER_NAMES.get(delimiter.toLowerCase()) ?? delimiter }),
    ...(missing !== undefined && { missing: listOf(missing) }),
    ...(alsoMissing !== undefined && { alsoMissing: listOf(alsoMissing) }),
  };
}

function derivationsOf(input: RecipeInput["derive"], problems: string[]): Derivation[] {
  const derive = listOf(input).flatMap((group) => Object.entries(group).map(([name, sql]) => ({ name, sql })));
  return derive.filter(({ name }) => {
    const isUsable = name.trim() !== "" && !name.includes("\0") && !name.toLowerCase().startsWith(HIDDEN);
    if (!isUsable) problems.push(`derive: ${JSON.stringify(name)} cannot name a column. Choose another name.`);
    return isUsable;
  });
}

function sampleOf(input: RecipeInput["sample"] = 1, splitSeed: number, problems: string[]): Sample {
  const {
    fraction,
    withReplacement = false,
    seed = splitSeed,
  } = typeof input === "number" ? { fraction: input } : input;
  if (fraction > 1 && !withReplacement) {
    problems.push("sample: It is a share of the rows, so at most 1 unless `withReplacement` is true.");
  }
  return { fraction, withReplacement, seed };
}
