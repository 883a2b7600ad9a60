// Whatever dropfit passes over, guesses, changes or doubts is said once, as a warning.

export const SEVERITIES = ["serious", "note"] as const;

/** A serious warning needs a person. A note says what was done, and how to have it otherwise. */
export type Severity = (typeof SEVERITIES)[number];

/** Every warning's code. warning-codes.ts explains each. */
const SEVERITY_OF = {
  // Reading.
  CellsPassedOver: "note",
  CenturyGuessed: "note",
  ColumnIsText: "note",
  ColumnReplaced: "serious",
  ColumnUnreadable: "note",
  DataUnreadable: "note",
  DiffersInSpark: "note",
  EncodingGuessed: "note",
  FilePassedOver: "note",
  FooterSkipped: "note",
  FormulasNotComputed: "note",
  HeaderGuessed: "note",
  LinesSkipped: "note",
  ListNotClosed: "note",
  MaybeDates: "note",
  NaIsCode: "note",
  NoHeader: "note",
  PaddedNumbers: "note",
  StrayWords: "note",
  RecordsUnwrapped: "note",
  SheetsPassedOver: "note",
  SkippedRows: "note",
  TablesJoined: "note",
  TimesAreDurations: "note",

  // Training.
  CaseMerged: "note",
  ColumnsLeftOut: "note",
  Diverged: "note",
  DuplicateRows: "note",
  FewRows: "note",
  Gaps: "note",
  GroupedCounts: "note",
  Imbalance: "note",
  InferredAmount: "note",
  InferredCategory: "note",
  InferredKind: "note",
  LeakLeftOut: "note",
  MissingTarget: "note",
  NoBetterThanBaseline: "serious",
  NoHonestSplit: "serious",
  NoTestRows: "note",
  NotValidated: "note",
  OptimisticSplit: "note",
  PastOnly: "note",
  RelatedKeys: "note",
  RelatedRowsUnused: "note",
  RelatedSplit: "note",
  RelatedTable: "note",
  RowsUnused: "note",
  Sampled: "note",
  SeriesEndEarly: "note",
  Sharded: "note",
  ShardLeftOut: "note",
  ShortSeries: "note",
  SimilarCategories: "note",
  SimilarClasses: "note",
  StrayLabel: "note",
  TargetChanged: "serious",
  TargetLeak: "serious",
  TaskSkipped: "serious",
  ThresholdTuned: "note",
  UndefinedMetric: "note",
  UnseenClass: "note",
  WildTarget: "note",
  WorseThanBaseline: "serious",

  // The report.
  ChartFailed: "note",
  ReportFailed: "note",
  TooManyCharts: "note",

  // Scoring.
  AbsentValue: "note",
  ColumnRenamed: "note",
  Drift: "serious",
  KnownNotGiven: "note",
  MomentIsNow: "note",
  NotationChanged: "note",
  NotForecast: "serious",
  OutOfRange: "note",
  TrainingRows: "note",
  UnseenCategory: "note",
  UnseenMissing: "note",
  UnseenOffset: "note",
  Unweighted: "note",

  // Exporting.
  ComputedInputs: "note",
  RenamedInput: "note",
} as const satisfies Record<string, Severity>;

export type WarningCode = keyof typeof SEVERITY_OF;

export const WARNING_CODES = Object.keys(SEVERITY_OF) as WarningCode[];

/** Keys and values as a recipe has them, such as `{ split: { random: true } }`. */
export interface RecipePiece {
  [key: string]: string | number | boolean | (string | number)[] | RecipePiece;
}

/** What a recipe can do about a warning or an error. */
export interface Remedies {
  /** Added to the recipe, this mends the matter or overrides what was done. A task's keys go in that task. */
  remedy?: RecipePiece;
  /** Pieces to add in place of `remedy`, where only a person knows which one is right. */
  alternatives?: RecipePiece[];
}

/** The first piece becomes the `remedy`, and any others its `alternatives`. */
export function oneOf(...[remedy, ...alternatives]: RecipePiece[]): Remedies {
  return { ...(remedy && { remedy }), ...(alternatives.length > 0 && { alternatives }) };
}

/** What a warning is about, for programs. Each is there only where it applies. */
export interface WarningFields extends Remedies {
  task?: string;
  column?: string;
  /** In place of `column`, where there may be several. */
  columns?: string[];
  file?: string;
  /** The first line concerned, from 1. */
  line?: number;
  /** How many rows are concerned. */
  rows?: number;
}

export interface Warning extends WarningFields {
  code: WarningCode;
  severity: Severity;
  /** For people. Its wording may change, so programs go by the other fields. */
  message: string;
  /** Set where `message` or `remedy` quotes a cell, which only the file's sender may see: what a record says instead. */
  withoutCells?: Pick<Warning, "message" | "remedy">;
}

export function warning(code: WarningCode, message: string, fields: WarningFields = {}): Warning {
  return { code, severity: severityOf(code), message, ...fields };
}

/** A warning whose message reads well both with its `quote` of a cell and with none. */
export function quotingWarning(
  code: WarningCode,
  messageWith: (quote: string) => string,
  quote: string,
  fields: WarningFields,
): Warning {
  return { ...warning(code, messageWith(quote), fields), withoutCells: { message: messageWith("") } };
}

/** A code that only an earlier release gave is a note. */
export function severityOf(code: string): Severity {
  return Object.hasOwn(SEVERITY_OF, code) ? SEVERITY_OF[code as WarningCode] : "note";
}

export function isSerious({ severity }: Warning): boolean {
  return severity === "serious";
}

/** Warnings as a record holds them. One that quotes a `hidden` column is left out, since no model reads that column. */
export function storedWarnings(warnings: Warning[], hidden: string[] = []): Warning[] {
  return warnings
    .filter(({ withoutCells, column }) => !withoutCells || column === undefined || !hidden.includes(column))
    .map(({ withoutCells, ...own }) => ({ ...own, ...withoutCells }));
}

/** Warnings as they are shown to whoever sent the file. */
export function sendersWarnings(warnings: Warning[]): Warning[] {
  return warnings.map((own) => (own.withoutCells ? { ...own, withoutCells: undefined } : own));
}

/** Each warning once, with the serious ones first. */
export function seriousFirst(warnings: Warning[]): Warning[] {
  const distinct = [...new Map(warnings.map((own) => [own.message, own])).values()];
  return distinct.sort((a, b) => Number(isSerious(b)) - Number(isSerious(a)));
}
