// What each warning's code means, and what to do about it. docs/codes.md is made from this table.
// No part of the product imports it, so no process loads the text.

import type { Explanation } from "./error-codes.js";
import type { WarningCode } from "./warnings.js";

export const WARNINGS: Record<WarningCode, Explanation> = {
  AbsentValue: [
    "Some JSON rows lack a key, which was scored as a missing value.",
    "Check how the caller spells the key.",
  ],
  CaseMerged: ["Values that differ only in letter case count as one.", "Set `letterCase: keep` to keep them apart."],
  CellsPassedOver: [
    "A sheet has cells beside its Excel table, and they were not read.",
    "Resize the table if they belong to it.",
  ],
  CenturyGuessed: ["Years of two digits were given a century.", "Set `read.latestYear` to choose another."],
  ChartFailed: ["One of the recipe's charts could not be drawn.", "Mend the chart."],
  ColumnIsText: [
    "A column that looks like numbers or dates was read as text.",
    "List its odd cells in `read.alsoMissing`, or set `read.types`.",
  ],
  ColumnRenamed: [
    "The scored file already has a column such as `prediction`, so the new one has another name.",
    "Read the column that the message names.",
  ],
  ColumnReplaced: ["Some files of the table have one column in place of another.", "Give it one name in every file."],
  ColumnsLeftOut: [
    "Ids, and empty or constant columns, were left out of the features.",
    "Name a column under `include` to learn from it.",
  ],
  ColumnUnreadable: ["A list, map, variant or binary column was left out.", "Flatten it when you export the table."],
  ComputedInputs: [
    "An exported model takes some derived columns as inputs.",
    "Compute them as the export's README says.",
  ],
  DataUnreadable: [
    "A run failed on its recipe, and could not read its data either.",
    "Mend the data as well as the recipe.",
  ],
  DiffersInSpark: ["An expression would mean something else in Spark.", "Set `dialect` to `spark` or `duckdb`."],
  Diverged: ["A model, or one point of its grid, did not converge.", "Lower its step size."],
  Drift: [
    "The scored rows are distributed unlike the training data.",
    "Check how they were made, or train on newer data.",
  ],
  DuplicateRows: [
    "The table has copies of rows. Each row's copies were kept on one side of the split.",
    "Remove them from the export if they are mistakes.",
  ],
  EncodingGuessed: [
    "The text is not UTF-8, so its encoding was detected.",
    "Set `read.encoding` if letters look wrong.",
  ],
  FewRows: ["There are too few rows for steady figures.", "Add rows."],
  FilePassedOver: ["A file in the folder is not a table, and was not read.", "Convert it if it is data."],
  FooterSkipped: ["Totals or notes below the table were not read.", "Set `read.totals` to `keep` if they are data."],
  FormulasNotComputed: [
    "A workbook's formulas have no saved results, so their cells are missing.",
    "Open the workbook in Excel, and save it.",
  ],
  Gaps: ["Some periods of a history have no row.", "Set `forecast.gaps` to `zero` or `missing`."],
  GroupedCounts: [
    "Weighted rows that count the classes of one group were kept on one side of the split.",
    "Nothing is needed.",
  ],
  HeaderGuessed: ["It was unclear which line is the header, or how it fits the rows.", "Set `read.header`."],
  Imbalance: ["One class is rare, so accuracy says little.", "Go by `areaUnderPR` and recall."],
  InferredAmount: [
    "Whole numbers that look like an id or a code were taken as an amount.",
    "Name the column under `exclude` or `categorical`.",
  ],
  InferredCategory: [
    "Whole numbers were taken as a category.",
    "Name the column under `include` to use it as an amount.",
  ],
  InferredKind: ["The target is a few whole numbers, which could be classes or amounts.", "Set `kind`."],
  KnownNotGiven: ["Some periods were forecast without values of the `known` columns.", "Give their future values."],
  LeakLeftOut: [
    "A column that is filled in for only one class gives the target away, and was left out.",
    "Name it under `include` if it is known before the outcome.",
  ],
  LinesSkipped: [
    "Titles, comments, repeated headers or subtotals were not read.",
    "Set `read.header` or `read.totals` if they are data.",
  ],
  ListNotClosed: [
    "A JSON list has no closing bracket, so the file may be cut short.",
    "Export it again if rows are lacking.",
  ],
  MaybeDates: ["A column of numbers or text may hold dates.", "Set it to `timestamp` in `read.types`."],
  MissingTarget: ["Rows with no target, or no weight, were left out.", "Fill them in to learn from them."],
  MomentIsNow: [
    "The rows have no `asOf` column, so they were scored as of now.",
    "Add the column to score them as of another moment.",
  ],
  NaIsCode: [
    "`NA` was read as a code, such as Namibia's, and not as a missing value.",
    "Add it to `read.alsoMissing` if it means no value.",
  ],
  NoBetterThanBaseline: [
    "The model's lead over a simple baseline may be luck, or it has none.",
    "Check the columns that were left out, or add rows.",
  ],
  NoHeader: ["The first row was taken as data.", "Set `read.header` to `true` if it names the columns."],
  NoHonestSplit: [
    "A random split flatters the model, but a fair one would leave a side with only one class.",
    "Add rows.",
  ],
  NotationChanged: [
    "A column writes its numbers or dates in another way than it did in training.",
    "Check that the values were read as you meant.",
  ],
  NoTestRows: ["No row was drawn for the test.", "Add rows, or lower `split.train`."],
  NotForecast: [
    "Some rows are of an unknown series, or outside the forecast's periods.",
    "Check them, or train on newer history.",
  ],
  NotValidated: ["There were no validation scores to choose a model by.", "Set `validation`."],
  OptimisticSplit: [
    "A random split would make the test figures look better than they are.",
    "Set `split` to choose how the rows are divided.",
  ],
  OutOfRange: [
    "Some scored values are far outside the range that training saw.",
    "Check their unit, or train on data that covers them.",
  ],
  PaddedNumbers: ["Leading zeros made a column text, or a rare one was dropped from a number.", "Set `read.types`."],
  PastOnly: [
    "A forecast uses only the past values of some columns.",
    "Name them under `forecast.known` if you can give their future.",
  ],
  RecordsUnwrapped: [
    "The rows were taken from a list inside a JSON object.",
    "Nothing is needed if that is the right list.",
  ],
  RelatedKeys: [
    "A related table's keys differ from the main table's in letter case or leading zeros.",
    "Set its `exactKeys`.",
  ],
  RelatedRowsUnused: ["Some related rows have no key or no time, or some main rows have no moment.", "Fill them in."],
  RelatedSplit: [
    "A key occurs at several moments, so the rows were split by group or by time.",
    "Set `split` to choose otherwise.",
  ],
  RelatedTable: [
    "This says how a related table was joined or aggregated.",
    "Set its `time`, `aggregate` or `windows` to change that.",
  ],
  RenamedInput: [
    "An input of an exported model has another name than its column.",
    "Use the name that the message gives.",
  ],
  ReportFailed: ["The report could not be drawn. The models are saved.", "The message gives the cause."],
  RowsUnused: [
    "A split by both time and group left some rows on neither side.",
    "Split by only one of them to use every row.",
  ],
  Sampled: [
    "The table did not fit in memory, so a sample of it trained.",
    "Set `effort: best`, or use a larger instance.",
  ],
  SeriesEndEarly: [
    "Some series end before the others, and are forecast from their own ends.",
    "Set `forecast.gaps` to `zero`, or remove them with `where`.",
  ],
  Sharded: [
    "The table did not fit in memory, so the model joins models of several random shares of it.",
    "Nothing is needed.",
  ],
  ShardLeftOut: [
    "A model could not learn from one share of a large table, and does without it.",
    "The message gives the cause.",
  ],
  SheetsPassedOver: [
    "One sheet of the workbook was read, and the others were not.",
    "Set `read.sheet` to read another.",
  ],
  ShortSeries: ["Some series are too short to be tested.", "Use a shorter `horizon`, or add history."],
  SimilarCategories: [
    "Values that differ only in character width or a final full stop were kept apart.",
    "Join them under `derive` if they are one.",
  ],
  SimilarClasses: [
    "Classes that differ only in letter case were kept apart.",
    "Join them under `derive` if they are one.",
  ],
  SkippedRows: ["Broken rows were skipped, as the recipe asks.", "Mend them, or set `read.onBadRow` to `fail`."],
  StrayLabel: ["Rows with a label that hardly any row has were left out.", "Set `outliers: keep` to learn from them."],
  StrayWords: [
    "A few words among numbers or dates were read as missing values.",
    "Set the column to `text` in `read.types` to keep them.",
  ],
  TablesJoined: [
    "Some files lack columns that others have. Those cells are missing values.",
    "Give only one file if they are different tables.",
  ],
  TargetChanged: [
    "The target's unit or meaning seems to have changed since the champion was trained.",
    "Check the export, or promote the new model by hand.",
  ],
  TargetLeak: [
    "A feature determines the target, so it may not be known when you predict.",
    "Name it under `exclude`, or under `include` if it is fair.",
  ],
  TaskSkipped: ["A task was not retrained, or did not score a batch.", "The message gives the cause."],
  ThresholdTuned: [
    "A threshold of 0.5 would miss the rare class, so another was chosen.",
    "Set `threshold` or `costs` to choose it yourself.",
  ],
  TimesAreDurations: [
    "A workbook's clock times pass 24 hours, so they were read as numbers of days.",
    "Set `read.types` to read them otherwise.",
  ],
  TooManyCharts: ["Charts beyond the limit were not drawn.", "Ask for fewer."],
  TrainingRows: [
    "Some scored rows trained the model, so they are left out of the file's metrics.",
    "Score new rows to measure the model.",
  ],
  UndefinedMetric: [
    "The test rows have only one class or one value, so a metric cannot be computed.",
    "Add rows, or test on more with `split`.",
  ],
  UnseenCategory: [
    "Some scored rows have a category that training never saw.",
    "Check its spelling, or train on newer data.",
  ],
  UnseenClass: ["Some test rows or scored rows are of a class that training never saw.", "Give that class more rows."],
  UnseenMissing: [
    "Some scored rows lack a value in a column that was always filled in training.",
    "Check how the rows were made.",
  ],
  UnseenOffset: [
    "Some times have an offset from UTC that training never saw.",
    "Check that they are in the zone that you mean.",
  ],
  Unweighted: ["The scored file lacks the recipe's `weight`, so its metrics count each row once.", "Add the column."],
  WildTarget: [
    "Rows whose target is far from all the others were left out.",
    "Set `outliers: keep` to learn from them.",
  ],
  WorseThanBaseline: [
    "The model is clearly worse than a constant answer, so it was not promoted.",
    "Check how the test rows differ from the training rows.",
  ],
};
