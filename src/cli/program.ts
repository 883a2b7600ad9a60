import { Command, InvalidArgumentError, Option } from "commander";
import { createRequire } from "node:module";
import { isCoded } from "../errors.js";
import { LIMITS } from "../limits.js";
import { EFFORTS } from "../recipe/recipe.js";
import { numberOfOption } from "../scoring/options.js";
import { EXAMPLE_SETS } from "./examples/sets.js";
import { runToExit } from "./exit.js";

const { version } = createRequire(import.meta.url)("dropfit/package.json") as { version: string };

const DATA =
  "a file, folder or glob: a local path, or a wasb[s]://, abfs[s]:// or https:// location; - is standard input";
const RECIPE = ["--recipe <name|file>", "a recipe file, or nyc-taxi-2013 or nyc-tlc-yellow"] as const;
const TARGET = ["--target <column>", "the column to predict"] as const;
const TIME = ["--time <column>", "test on the latest rows by this column"] as const;
const GROUP = ["--group <column>", "keep rows with the same value of this column on one side"] as const;
const RELATED = [
  "--related <table=data>",
  "where a related table is, such as orders=orders.csv; repeat it for each table",
  namedLocation,
] as const;
const ID = ["--id <column>", "the column that names a row; it turns the prediction log on"] as const;
const EXCLUDE = ["--exclude <columns>", "columns not to learn from, with commas between them"] as const;
const HORIZON = [
  "--horizon <periods>",
  "with --time, forecast this many periods ahead",
  wholeNumber(1, LIMITS.horizon),
] as const;
const SERIES = [
  "--series <columns>",
  "the columns that tell a forecast's series apart, with commas between them",
  (names: string, before?: string) => (before ? `${before},${names}` : names),
] as const;
const effort = () =>
  new Option("--effort <effort>", "how much the default search may spend (default: normal)").choices(EFFORTS);
const STORE = ["--store <location>", "where models live (default: the models container, else ./models)"] as const;

const program = new Command("dropfit")
  .description("Drop a table; get cross-validated models, a report and a scoring endpoint.")
  .version(version)
  // This makes `--version` in `score --version V` the subcommand's own option.
  .enablePositionalOptions()
  .showHelpAfterError("(add --help for usage)")
  .exitOverride();

program
  .command("train")
  .description("train on this machine, and save the models and a report")
  .argument("<data>", DATA)
  .option(...RECIPE)
  .option(...TARGET)
  .option(...TIME)
  .option(...GROUP)
  .option(...HORIZON)
  .option(...SERIES)
  .option(...ID)
  .option(...EXCLUDE)
  .addOption(effort())
  .option(...RELATED)
  .option("--test <data>", "test on these rows, and train on all of <data>")
  .option("--project <name>", "default: the data's name")
  .option(...STORE)
  .option("--threads <count>", "default: one for each core", wholeNumber(1, 256))
  .option("--json", "print run.json")
  .action(lazily(async () => (await import("./commands/train.js")).trainCommand));

program
  .command("score")
  .description("print each row with its prediction, as CSV")
  .argument("<project[/task]>", "the task may be left out if there is only one")
  .argument("<data>", DATA)
  .option("--version <version>", "default: the champion")
  .option("--model <name>", "default: the version's best")
  .option(...STORE)
  .option("--out <file>", "write here instead: .csv, .tsv, either with .gz, .parquet or .xlsx")
  .option(...RELATED)
  .option("--threshold <probability>", "for two classes, flag the rows above this, such as 0.2", numberOfOption)
  .option("--top <share>", "for two classes, flag this share of the rows, such as 0.05", numberOfOption)
  .option(
    "--top-classes <count>",
    "give this many of the likeliest classes, in place of a column for each",
    numberOfOption,
  )
  .option("--reasons <count>", "add each row's main reasons, in words", numberOfOption)
  .option("--explain", "add each feature's contribution")
  .option("--interval <share>", "for a regression, add bounds that hold this share of true values, such as 0.9", Number)
  .action(lazily(async () => (await import("./commands/score.js")).scoreCommand));

program
  .command("forecast")
  .description("print each series' next values, with an interval, as CSV")
  .argument("<project[/task]>", "the task may be left out if there is only one")
  .argument("[future]", "a table of the series and times to forecast, with their known columns")
  .option("--interval <share>", "the share of true values that the bounds should hold (default: 0.8)", numberOfOption)
  .option("--version <version>", "default: the champion")
  .option(...STORE)
  .option("--out <file>", "write here instead: .csv, .tsv, either with .gz, .parquet or .xlsx")
  .action(lazily(async () => (await import("./commands/forecast.js")).forecastCommand));

program
  .command("test-rows")
  .description("write the held-out predictions that a run's figures are from")
  .argument("<project[/task]>", "the task may be left out if there is only one")
  .option("--out <file>", "its extension chooses the format. Default: CSV on standard output")
  .option("--version <version>", "default: the champion")
  .option(...STORE)
  .action(lazily(async () => (await import("./commands/test-rows.js")).testRowsCommand));

program
  .command("outcomes")
  .description("send the true outcomes of rows that the app has scored")
  .argument("<project>")
  .argument("<file>", "a table with the id and the target")
  .option("--wait", "wait until they are matched")
  .action(lazily(async () => (await import("./commands/monitoring.js")).outcomesCommand));

program
  .command("performance")
  .description("show the live figures, beside what was promised")
  .argument("<project[/task]>")
  .addOption(new Option("--period <period>", "default: days, until there are over 31").choices(["day", "week"]))
  .option("--out <file>", "write the matched rows too")
  .option("--json", "print the figures as JSON")
  .action(lazily(async () => (await import("./commands/monitoring.js")).performanceCommand));

program
  .command("export")
  .description("write a model as an MLflow folder with an ONNX graph")
  .argument("<project[/task]>", "the task may be left out if there is only one")
  .requiredOption("--out <folder>", "a new or empty folder")
  .option("--version <version>", "default: the champion")
  .option("--model <name>", "default: the version's best")
  .option(...STORE)
  .action(lazily(async () => (await import("./commands/export.js")).exportCommand));

program
  .command("explore")
  .description("profile a table, or query it")
  .argument("<data>", DATA)
  .option(...RECIPE)
  .addOption(new Option("--sql <query>", 'a SELECT on the table "data"; prints CSV').conflicts(["json", "report"]))
  .option("--report <file>", "write the data half of a report")
  .option("--target <column>", "in the report, show this column against the others")
  .option("--json", "print the profile as JSON")
  .action(lazily(async () => (await import("./commands/explore.js")).exploreCommand));

program
  .command("runs")
  .description("list runs, newest first")
  .argument("[project]", "default: every project")
  .option(...STORE)
  .option("--json", "print them as JSON")
  .action(lazily(async () => (await import("./commands/runs.js")).runsCommand));

program
  .command("promote")
  .description("make a version the champion, or roll back to it")
  .argument("<project[/task]>")
  .argument("<version>")
  .option("--pin", "let no run replace it: only another promote does")
  .option(...STORE)
  .action(lazily(async () => (await import("./commands/runs.js")).promoteCommand));

program
  .command("prune")
  .description("remove old versions, but never a champion or the one before it")
  .argument("<project>")
  .requiredOption("--keep <count>", "how many of the newest successful runs stay", wholeNumber(1, 1_000_000))
  .option("--dry-run", "only list what would go")
  .option(...STORE)
  .action(lazily(async () => (await import("./commands/remove.js")).pruneCommand));

program
  .command("remove")
  .description("remove a project or a task, champions included, or one version")
  .argument("<project[/task]>")
  .option("--version <version>", "remove only this version, unless it is a champion")
  .option("-y, --yes", "on a terminal, do not ask before removing a champion")
  .option(...STORE)
  .action(lazily(async () => (await import("./commands/remove.js")).removeCommand));

program
  .command("cancel")
  .description("cancel a run that the app is working on")
  .argument("<project>")
  .argument("<version>")
  .action(lazily(async () => (await import("./commands/runs.js")).cancelCommand));

program
  .command("upload")
  .description("drop data in the datasets container, which starts a run")
  .argument("<data>", DATA)
  .argument("<project>")
  .option(...TARGET)
  .option(...TIME)
  .option(...GROUP)
  .option(...HORIZON)
  .option(...SERIES)
  .option(...ID)
  .option(...EXCLUDE)
  .addOption(effort())
  .option(...RECIPE)
  .option(...RELATED)
  .option("--wait", "wait for the run, and print its results")
  .option("--json", "print JSON: with --wait, run.json")
  .action(lazily(async () => (await import("./commands/upload.js")).uploadCommand));

program
  .command("example")
  .description("write generated tables, to try the other commands on")
  .argument("[folder]", "default: the current one")
  .addOption(new Option("--set <name>", "which tables").choices(Object.keys(EXAMPLE_SETS)).default("customers"))
  .action(lazily(async () => (await import("./commands/example.js")).exampleCommand));

program
  .command("dev")
  .description("run the whole app on this machine, with Azurite for storage")
  .option("--port <port>", "default: 7071; 0 takes a free one", wholeNumber(0, 65_535))
  .option("--dir <folder>", "where Azurite keeps its data (default: .dropfit)")
  .option("--visibility-timeout <seconds>", "when a dead host's message reappears (default: 30)", wholeNumber(1, 600))
  .option("--key <key>", "ask for this function key")
  .option("--score-key <key>", "with --key, a second key that can only score")
  .addOption(
    new Option("--storage-only", "Azurite, containers and queues, for `func start`").conflicts([
      "port",
      "key",
      "scoreKey",
    ]),
  )
  .action(lazily(async () => (await import("./commands/dev.js")).devCommand));

export const runProgram = () => runToExit(program);

/** A command loads only its own code, so that each starts quickly. */
function lazily<Given extends unknown[]>(load: () => Promise<(...given: Given) => Promise<void>>) {
  return async function (this: Command, ...given: Given) {
    try {
      await (
        await load()
      )(...given);
    } catch (error) {
      const usesDefaultStore = this.options.some(({ flags }) => flags === STORE[0]) && !this.getOptionValue("store");
      const namesProject = this.registeredArguments.at(0)?.name().startsWith("project");
      if (usesDefaultStore && namesProject && isCoded(error) && error.code === "NotFound") {
        const hint = await (await import("./other-store.js")).hintAtOtherStore(this.args.at(0) ?? "");
        if (hint) error.message += `\n${hint}`;
      }
      throw error;
    }
  };
}

function namedLocation(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, location] = /^([^=/\\]+)=(.+)$/.exec(text) ?? [];
  if (name) return { ...earlier, [name]: location };
  throw new InvalidArgumentError("Give the table's name and its location, as in orders=orders.csv.");
}

function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}
