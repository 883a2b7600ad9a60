import * as z from "zod";
import { LINKS } from "../learners/link.js";
import { EFFORTS } from "../recipe/recipe.js";
import type { ChampionChange } from "../registry/aliases.js";
import { MOST_REASONS, numberOfOption } from "../scoring/options.js";
import type { ScoreAnswer } from "../scoring/rows.js";
import { SEVERITIES, WARNING_CODES, type RecipePiece } from "../warnings.js";

const version = z.string().meta({ examples: ["20261220T101530Z-3fa9c1"] });
const label = z.union([z.string(), z.number(), z.boolean()]);
const numbers = z.record(z.string(), z.number());
const place = { file: z.string().optional(), line: z.int().optional(), column: z.string().optional() };
const recipePiece = z.custom<RecipePiece>().meta({ type: "object" });
const remedies = {
  remedy: recipePiece.optional().describe("A piece of recipe that mends the matter, or overrides what was done."),
  alternatives: z.array(recipePiece).optional().describe("Pieces to add in place of `remedy`."),
};
const failure = z.object({ code: z.string(), message: z.string(), ...place, ...remedies });
const warning = z.object({
  code: z.enum(WARNING_CODES),
  severity: z.enum(SEVERITIES).describe("A serious warning needs a person."),
  message: z.string(),
  task: z.string().optional(),
  ...place,
  columns: z.array(z.string()).optional(),
  rows: z.int().optional(),
  ...remedies,
});
const modelId = z.object({ project: z.string(), task: z.string(), version, model: z.string() });

/** Scoring checks the ranges, so that a request gets the same messages as a command. */
const optionNumber = (range: object) =>
  z
    .string()
    .transform(numberOfOption)
    .pipe(z.custom<number>().meta({ type: "number", ...range }))
    .optional();

const decisionQuery = {
  threshold: optionNumber({ minimum: 0, maximum: 1 }).describe(
    "For two classes: flags the rows whose probability is above this. Default: the model's.",
  ),
  top: optionNumber({ exclusiveMinimum: 0, exclusiveMaximum: 1 }).describe(
    "For two classes: flags this share of the rows that are sent, such as 0.05.",
  ),
  topClasses: optionNumber({ type: "integer", minimum: 1 }).describe(
    "Gives this many of the likeliest classes, in place of a probability for each class.",
  ),
  reasons: optionNumber({ type: "integer", minimum: 1, maximum: MOST_REASONS }).describe(
    "Adds this many of each row's main reasons, in words.",
  ),
};

export const scoreQuery = z.object({
  version: version.optional().describe("Default: the champion's."),
  model: z.string().optional().describe("Default: the version's best."),
  interval: z.coerce
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("Such as 0.9: adds `lower` and `upper` to a regression's answer."),
  explain: z.stringbool().optional().describe("true adds each feature's contribution."),
  ...decisionQuery,
});

export const pageQuery = z.object({
  limit: z.coerce.number().int().min(1).max(1000).optional().describe("How many runs to read. Default: 100."),
  before: version.optional().describe("Only runs older than this version."),
});

export const startRunBody = z.strictObject({
  data: z
    .string()
    .min(1)
    .meta({ description: "A file, folder or glob.", examples: ["wasb:///taxi/trips.tsv"] }),
  recipe: z
    .union([z.string(), z.custom<object>((value) => value instanceof Object).meta({ type: "object" })])
    .optional()
    .describe("A recipe, its YAML text, its location or a built-in one's name. Default: the project's."),
  target: z.string().min(1).optional().describe("The column to predict, in place of a recipe."),
  time: z.string().min(1).optional().describe("Test on the latest rows by this column."),
  group: z.string().min(1).optional().describe("Keep rows with the same value of this column on one side."),
  horizon: z.coerce.number().int().min(1).optional().describe("With `time`, forecast this many periods ahead."),
  series: z
    .union([z.string().min(1), z.array(z.string().min(1))])
    .optional()
    .describe("The columns that tell a forecast's series apart, with commas between them."),
  id: z.string().min(1).optional().describe("The column that names a row. It turns the prediction log on."),
  exclude: z
    .union([z.string().min(1), z.array(z.string().min(1))])
    .optional()
    .describe("Columns not to learn from, with commas between them."),
  effort: z.enum(EFFORTS).optional().describe("How much the default search may spend."),
});

export const championBody = z.strictObject({
  version,
  pin: z
    .union([z.boolean(), z.literal("keep")])
    .optional()
    .describe("true lets no run replace it, and keep pins it if the champion is pinned. Default: false."),
  protectCallers: z.boolean().optional().describe("true refuses a model that would break the champion's callers."),
});

export const errorAnswer = z.object({ error: failure });

export const forecastQuery = z.object({
  version: version.optional().describe("Default: the champion's."),
  interval: z.coerce
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .describe("The share of true values that the bounds should hold. Default: 0.8."),
});

export const savedForecastQuery = forecastQuery.extend({
  series: z
    .string()
    .optional()
    .describe('One series, by its keys with " / " between them. The answer then has its `chart`.'),
});

export const forecastAnswer = modelId.extend({
  interval: z.number(),
  predictions: z
    .array(
      z.looseObject({
        prediction: z.number().nullable(),
        prediction_lower: z.number().nullable(),
        prediction_upper: z.number().nullable(),
      }),
    )
    .describe("Each also has its series' keys and its time, under their own names."),
  chart: z
    .looseObject({ name: z.string(), times: z.array(z.number()) })
    .optional()
    .describe("The series' latest history, and its forecast."),
  warnings: z.array(warning),
});

export const scoreAnswer = modelId.extend({
  positive: label.optional().describe("Of two classes, the one that a threshold flags."),
  threshold: z.number().optional().describe("For two classes, the probability above which rows were flagged."),
  predictions: z.array(
    z.object({
      id: z.union([z.string(), z.number()]).optional().describe("If the recipe has an `id`, and the row has one."),
      prediction: label,
      lower: z.number().optional().describe("With `interval`."),
      upper: z.number().optional(),
      probabilities: numbers.optional().describe("By class."),
      topClasses: z
        .array(z.object({ class: label, probability: z.number() }))
        .optional()
        .describe("With `topClasses`, in place of `probabilities`. The likeliest comes first."),
      reasons: z
        .array(
          z.object({
            column: z.string(),
            value: label.nullable(),
            effect: z.number().describe("How far it moves the prediction, or the probability, from an average row's."),
            words: z.array(z.string()).optional().describe("For free text, the words that did most to move it."),
            text: z.string(),
          }),
        )
        .optional()
        .describe("With `reasons`. Those that speak for the predicted class come first."),
      explanation: z
        .object({
          class: label.optional(),
          link: z.enum(LINKS),
          estimated: z.literal(true).optional().describe("Set unless the contributions are exact."),
          base: z.number(),
          raw: z.number(),
          contributions: numbers.describe("By feature. With base, they sum to raw."),
          words: z
            .record(z.string(), z.array(z.object({ word: z.string(), weight: z.number() })))
            .optional()
            .describe("By column of free text, the words that moved its score most."),
        })
        .optional(),
    }),
  ),
  warnings: z.array(warning),
}) satisfies z.ZodType<ScoreAnswer>;

export const runSummary = z.looseObject({
  version,
  status: z.enum(["queued", "running", "succeeded", "failed"]),
  createdAt: z.string(),
  data: z.string(),
  error: failure.optional(),
  rows: z.looseObject({ read: z.int(), kept: z.int(), train: z.int(), test: z.int() }),
  warnings: z.array(warning).describe("The serious ones."),
  tasks: z.record(z.string(), z.looseObject({ best: z.string(), metric: z.string(), promoted: z.boolean() })),
});

const next = z.string().optional().describe("The `before` of the next page, if there is one.");

export const runsAnswer = z.object({ runs: z.array(runSummary), next });

export const runAnswer = runSummary.extend({
  formatVersion: z.int(),
  project: z.string(),
  warnings: z.array(warning),
  timings: numbers,
});

export const modelsAnswer = z.object({
  project: z.string(),
  tasks: z.record(
    z.string(),
    z.object({
      champion: version.nullable(),
      pinned: z.literal(true).optional(),
      model: z.string().optional().describe("This and the next five are the champion's, or else the newest version's."),
      target: z.string().optional(),
      kind: z.enum(["classification", "regression", "forecast"]).optional(),
      classes: z.array(label).optional(),
      positive: label.optional(),
      inputs: z.array(z.object({ name: z.string(), type: z.string(), example: label.nullable() })).optional(),
      versions: z.array(z.looseObject({ version, best: z.string(), metric: z.string(), score: z.number().optional() })),
      history: z.array(z.looseObject({ version, previous: version.optional(), at: z.string(), reason: z.string() })),
    }),
  ),
});

export const championAnswer = modelId.extend({
  previous: version.optional(),
  pinned: z.literal(true).optional(),
}) satisfies z.ZodType<ChampionChange>;

export const healthAnswer = z.object({ status: z.literal("ok") });

export const file = z.string().meta({ format: "binary" });

export const tableForm = z.object({
  file,
  recipe: file.optional().describe("A recipe, in place of the project's."),
  beside: z
    .array(file)
    .optional()
    .describe("Further tables, each under its own file name. Together they start one run."),
});

export const datasetQuery = startRunBody
  .pick({ target: true, time: true, group: true, horizon: true, series: true, id: true, exclude: true, effort: true })
  .strip();

export const datasetAnswer = z.object({
  project: z.string(),
  version: version.optional().describe("The version of the run that it starts, if it starts one."),
  location: z.string(),
});

export const columnsQuery = z.object({ project: z.string().optional().describe("Read it by this project's recipe.") });

export const columnsAnswer = z.object({
  rows: z.int(),
  columns: z.array(z.looseObject({ name: z.string(), type: z.string(), missing: z.int(), distinct: z.number() })),
  sheets: z.array(z.string()).optional().describe("A workbook's sheets."),
  warnings: z.array(warning).describe("What a run would say before it fits a model."),
  refusal: failure.optional().describe("The error with which a run would fail before it fits a model."),
  tasks: z
    .record(z.string(), z.looseObject({ target: z.string(), kind: z.string(), features: z.array(z.string()) }))
    .optional(),
  split: z.object({ time: z.string().optional(), group: z.string().optional() }).optional(),
  isSplitInferred: z.boolean().optional(),
});

export const batchQuery = z.object({ task: z.string().optional().describe("Default: every task."), ...decisionQuery });

export const batchAnswer = z.looseObject({
  status: z
    .enum(["queued", "succeeded", "incomplete", "failed"])
    .describe("An incomplete batch lacks some tasks' predictions."),
  input: z.string(),
  output: z.string().optional().describe("The path in `predictions`."),
  rows: z.int().optional(),
  warnings: z.array(warning).optional(),
  failures: z.record(z.string(), failure).optional().describe("By task, why it has no predictions."),
  error: failure.optional(),
});

export const batchesQuery = z.object({
  limit: pageQuery.shape.limit.describe("How many batches to list. Default: 100."),
  before: z.string().optional().describe("The previous page's `next`."),
});

export const batchesAnswer = z.object({ batches: z.array(batchAnswer), next });

const happening = z.looseObject({ event: z.string(), message: z.string() });

const projectOverview = z.object({
  project: z.string(),
  champions: z.record(z.string(), z.looseObject({ version, model: z.string(), score: z.number().nullish() })),
  lastRun: runSummary.nullable(),
  waiting: z.array(happening.extend({ id: z.string() })).describe("What needs a person, serious warnings first."),
});

export const projectsAnswer = z.object({ projects: z.array(projectOverview) });

export const projectAnswer = projectOverview.extend({ notices: z.array(happening) });

export const removedProjectAnswer = z.object({ project: z.string(), removed: z.array(version) });
