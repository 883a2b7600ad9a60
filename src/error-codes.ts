// What each error's code means, and what to do about it. docs/codes.md is made from this table.
// Import only its types, so that no process loads the text.

export type Explanation = readonly [meaning: string, remedy: string];

export const ERROR_GROUPS = {
  "Reading data": {
    AmbiguousDate: [
      "A date such as 03/04/2024 can be read in two orders, and no other date tells which.",
      "Set `read.dateFormat`.",
    ],
    AmbiguousNumber: [
      "A number such as 1,234 may be a fraction or a thousand, and no other value tells which.",
      "Set `read.decimal`.",
    ],
    BadDateFormat: [
      "`read.dateFormat` is not a date format.",
      "Write `dmy`, `mdy`, `ymd`, or a pattern such as `dd.MM.yyyy`.",
    ],
    BadEncoding: [
      "The file has bytes that do not fit its encoding, or its encoding cannot be detected.",
      "Set `read.encoding`, or save the file as UTF-8.",
    ],
    BadHeader: [
      "The line that `read.header` names is not a header.",
      "Give the number of the line that names the columns.",
    ],
    BadRow: [
      "A row has too few cells, too many, or a quote that never closes.",
      "Mend the row, or set `read.onBadRow` to `skip`.",
    ],
    BadValue: [
      "A cell is not of its column's type.",
      "Mend the cell, or add the `read` setting that the message names.",
    ],
    CorruptFile: ["A file or a Delta table is damaged or cut short.", "Write or upload it again."],
    EmptyFile: ["The file, the archive or the request's body holds no table.", "Send one that has rows."],
    IncompleteTable: [
      "A Delta table lacks a commit, or a file that its log names.",
      "Copy the whole folder, with its newest commit last.",
    ],
    InputChanged: [
      "A file was replaced or deleted while it was being read.",
      "Start again once it has stopped changing.",
    ],
    NoReadableColumn: [
      "Every column is a list, a map or binary.",
      "Write the table again with one value in each cell.",
    ],
    NoSuchSheet: [
      "The workbook has no sheet of the name or number in `read.sheet`.",
      "Choose one of the sheets that the message lists.",
    ],
    PartsDiffer: ["Two files of one table have no column in common.", "Keep each table in a folder of its own."],
    UnclearTable: [
      "Several files, sheets or Excel tables could each be the table.",
      "Give only one, set `read.sheet`, or list the others under `related`.",
    ],
    UnknownEncoding: ["`read.encoding` names no encoding.", "Write a name such as `utf-8`, `windows-1252` or `gbk`."],
    UnsupportedFormat: [
      "dropfit does not read this format, or this feature of it.",
      "Save the table as CSV or Parquet.",
    ],
  },
  Recipes: {
    BadChart: [
      "A chart names a column that is absent, or of the wrong type for it.",
      "Mend the chart's `x`, `y` or `sql`.",
    ],
    BadFormula: ["The `formula` cannot be parsed.", "Mend the part that the message names."],
    BadRecipe: ["The recipe has one or more mistakes.", "Mend each one that the message lists."],
    BadSql: [
      "An expression or a query is not valid, or uses something that is not allowed.",
      "Mend it as the message says. See [SQL](sql.md).",
    ],
    NoRecipe: ["Nothing says which column to predict.", "Give a `target`, or a recipe."],
    RecipeChanged: [
      "Someone changed the recipe after you read it.",
      "Read it again, and make your change in the new one.",
    ],
  },
  Training: {
    BadSplit: ["The column that the rows are to be split by has fewer than two values.", "Split by another column."],
    BadWeight: ["The `weight` column has a negative value.", "Mend it, or leave such rows out with `where`."],
    Cancelled: ["The run was cancelled, or you declined to remove something.", "Start it again if you still want it."],
    Diverged: ["No model converged.", "Lower the step size, or use another type of model."],
    DuplicateTimes: [
      "A series has several rows for one time.",
      "Set `forecast.duplicates`, or add the column that tells them apart to `forecast.series`.",
    ],
    Interrupted: ["The app was upgraded during the run.", "Start the run again."],
    IrregularTimes: [
      "The times of a history do not fall on regular periods.",
      "Derive the period, such as the day, and forecast by that.",
    ],
    NoFeatures: ["No column is left to learn from.", "Add columns, or name some under `include`."],
    NoRows: ["The table has no rows, or `where` removed them all.", "Check the data and the conditions."],
    NoTarget: ["No training row has a value for the target.", "Check the target's column, or the SQL that derives it."],
    NoTestRows: ["No test row has a value for the target.", "Give a test file that has some."],
    OneClass: ["The target has only one class in the training rows.", "Add rows of another class."],
    TooFewRows: ["There are too few rows, or too few times, to learn from or to compare models on.", "Add data."],
    TooLarge: [
      "One fit would need more than the 4 GiB of memory that it can address.",
      "Use a smaller model, fewer features or a `sample`.",
    ],
  },
  "Related tables": {
    IndexFailed: [
      "A related table's new files could not be prepared for scoring.",
      "Mend the file that the message names, and upload it again.",
    ],
    JoinMultipliesRows: [
      "A table that is joined has several different rows for one key.",
      "Set its `aggregate` to `true`, or keep one row for each key.",
    ],
    KeysDiffer: [
      "The keys of a related table do not match those of the main table.",
      "Check its `key`, and how each table writes it.",
    ],
    NoEarlierRows: [
      "No related row is from before the moment of its main row.",
      "Check `asOf`, and the related table's `time`.",
    ],
    NoMoment: ["A related table has times, but nothing says when each main row is predicted.", "Set `asOf`."],
    NoRelatedTable: ["No file was given for a related table.", "Upload it, or pass it with `--related`."],
    UnclearTime: [
      "It is unclear which column says when a related row became known.",
      "Set the related table's `time`.",
    ],
  },
  "Scoring and outcomes": {
    IsForecast: [
      "The task is a forecast, which cannot be exported and has no rows to score or test.",
      "Use `dropfit forecast`.",
    ],
    MissingColumn: [
      "The data lacks a column that the model or the recipe needs.",
      "Add the column, or train a model without it.",
    ],
    MissingValue: [
      "A row has no value in a column that determined the target in training.",
      "Fill it in, or `exclude` the column and train again.",
    ],
    MixedTypes: [
      "The files differ in their columns, so one Parquet file cannot hold their predictions.",
      "Score each file alone, or write CSV.",
    ],
    NoId: [
      "Outcomes cannot be matched with predictions, because the model or the file has no id column.",
      "Set `id` in the recipe, and include that column in the file.",
    ],
    NoInterval: [
      "The model cannot give the interval that was asked for.",
      "Leave `interval` out, or give a share between 0 and 1.",
    ],
    NoThreshold: ["`threshold` or `top` was given for a task that does not have two classes.", "Leave it out."],
    NotAForecast: ["A forecast was asked of a task that is not one.", "Use `dropfit score`."],
    NotForecast: [
      "Every row is of an unknown series, or outside the forecast's periods.",
      "Check the rows, or train on newer history.",
    ],
    OtherClasses: ["Most outcomes are not among the model's classes.", "Spell them as they were in training."],
    OutputIsInput: [
      "The predictions would overwrite, or become part of, the data being scored.",
      "Write them somewhere else.",
    ],
    OutputTaken: [
      "Another file in the inbox already has predictions under this name.",
      "Upload the file under another name.",
    ],
    RowsDiffer: [
      "Two tasks read the file with different settings, and find different rows in it.",
      "Score it for one task at a time.",
    ],
    TooLargeForSheet: ["The predictions do not fit in an Excel sheet.", "Write CSV or Parquet."],
    WrongType: [
      "A column has another type than it had in training.",
      "Mend the column, set `read.types`, or train again.",
    ],
  },
  "Runs and models": {
    BreaksCallers: [
      "The version needs other inputs, or gives other classes, than the champion.",
      "Change the callers first, and then force the promotion.",
    ],
    CorruptAliases: ["The file that names a project's champions is damaged.", "Restore it from a backup."],
    CorruptModel: ["A saved model is damaged.", "Train again, or promote another version."],
    CorruptRun: ["A run's record is damaged.", "Restore it from a backup, or train again."],
    FolderNotEmpty: ["The folder for an export holds other files.", "Name a new or empty folder."],
    NewerFormat: ["A newer release of dropfit wrote this model or record.", "Upgrade dropfit."],
    NotFound: [
      "There is no such file, project, task, version or route.",
      "Check the name. The message says what does exist.",
    ],
    RunFinished: ["The run has finished, so it cannot be cancelled.", "Remove it if you do not want it."],
    RunNotSucceeded: ["The run has no models to promote.", "Choose a run that succeeded."],
    RunUnfinished: ["A run that is still going cannot be removed.", "Wait for it, or cancel it."],
    TaskRequired: ["The project has several tasks.", "Name one, as in `project/task`."],
    VersionInUse: [
      "The version is a champion, so it cannot be removed.",
      "Promote another version first, or remove the whole task.",
    ],
  },
  "Uploads that start nothing": {
    HiddenFile: ["A name in the file's path starts with `.` or `_`.", "Rename it."],
    NoNewData: [
      "A project that gets data regularly has had none for unusually long.",
      "Check the pipeline that uploads it.",
    ],
    NoProject: ["The file is in no project's folder.", "Upload it as `<project>/<file>`."],
    NoRun: [
      "An upload whose status you asked for started no run.",
      "The message says why. Upload it again once that is mended.",
    ],
    NoSuccessFile: ["A folder of parts has no `_SUCCESS` file.", "Upload one once all the parts are there."],
    NotATable: ["The file's name is neither a table's nor `recipe.yaml`.", "Rename it, if it is a table."],
    NotInData: ["The file does not match the recipe's `data`.", "Rename it, or change the recipe."],
    NotStarted: ["Nothing has taken an upload for a long time.", "Check that the app is running, and read its log."],
  },
  "Requests, settings and storage": {
    AccessDenied: [
      "Storage or the disk refused access.",
      "Check the role, the SAS or the file's permissions. A new role takes some minutes to apply.",
    ],
    BadJson: ["The request's body is not valid JSON.", "Mend it at the place that the message names."],
    BadLocation: [
      "The location cannot be understood, or is the wrong kind of thing, such as a file for a folder.",
      "Write it as the message says.",
    ],
    BadName: ["The name cannot be that of a project, a task, a version or a file.", "Choose another name."],
    BadOption: ["An option has a value that it cannot take.", "Give one of the values that the message allows."],
    BadPort: ["The port is not a number from 0 to 65535.", "Choose another with `--port`."],
    BadRequest: [
      "The request's body or parameters are not what the route takes.",
      "Send one of the forms that the message lists.",
    ],
    BadSetting: [
      "An environment variable or an app setting has a value that it cannot take.",
      "Mend the setting that the message names.",
    ],
    Busy: ["The instance is full of large requests.", "Wait for the time in `Retry-After`, and try again."],
    ClientGone: [
      "The caller closed its connection before the answer was ready.",
      "Give the caller a longer timeout, or send fewer rows.",
    ],
    CrossSite: [
      "A page of another site called `dropfit dev`, which has no key.",
      "Use dropfit's own page, or call it from a program.",
    ],
    InternalError: [
      "dropfit or the platform failed, through no fault of the input.",
      "Try again. The app's log has the cause.",
    ],
    LengthRequired: [
      "The body came in chunks, which the Functions host drops.",
      "Send it whole, with a `Content-Length` header.",
    ],
    LimitExceeded: [
      "Something is beyond one of the [limits](limits.md).",
      "The message names the limit, and what to do instead.",
    ],
    LocationNotAllowed: [
      "A request or a Delta log names a place that the app may not read for it.",
      "Put the data in `datasets`, or allow its account in the app's settings.",
    ],
    NoAnswer: ["The web page could not reach the app.", "Check that the app is running, and try again."],
    NoStorage: ["No storage account is set.", "Start `dropfit dev`, or set `AzureWebJobsStorage`."],
    PortInUse: ["Another program has the port.", "Choose another with `--port`."],
    Starting: ["`dropfit dev` is still starting.", "Try again in a moment."],
    StorageUnavailable: ["Storage did not answer.", "Wait for the time in `Retry-After`, and try again."],
    Unauthorized: [
      "The request has no function key, or a wrong one.",
      "Send the key in the `x-functions-key` header, or as `?code=`.",
    ],
    UnsupportedBody: [
      "The body is of a kind that the route does not take, such as Parquet.",
      "Send JSON or CSV, or drop the file in the inbox.",
    ],
  },
} as const satisfies Record<string, Record<string, Explanation>>;

type Groups = typeof ERROR_GROUPS;

export type ErrorCode = { [Group in keyof Groups]: keyof Groups[Group] }[keyof Groups];
