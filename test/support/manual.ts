// Follows a page of the manual as a reader would. docs/architecture.md gives the rules that a page keeps to.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { text as readText } from "node:stream/consumers";
import { fileURLToPath } from "node:url";
import typescript from "typescript";
import type { TestContext } from "vitest";
import { spawnDev, type DevProcess } from "./azurite.js";
import { built } from "./built.js";
import { blocksOf, ROOT, type Block } from "./docs.js";
import { tempFolder } from "./temp-folder.js";

const VERSION = /\d{8}T\d{6}Z-\w{6}/g;
const HOST = /127\.0\.0\.1:\d+/g;
const DATA_LANGUAGES = ["", "yaml", "json", "csv", "text"];
const USES_APP = /127\.0\.0\.1|dropfit (dev|upload|outcomes|performance|cancel)\b/;
const REMOTE = /\b(https?|wasbs?|abfss?):\/\/(?!127\.0\.0\.1:7071|\/)|\b(az|azd|dotnet|func|npm) /;

/** What a block needs that a test does not have, as its first line says. */
export const needsOf = ({ text }: Block) => /^(?:#|\/\/|--) Needs (.*)/.exec(text)?.[1];

/** The name under which the reader saves a block, as its first line says. */
export const fileOf = ({ text }: Block) => /^# ([\w./-]+\.\w+)\n/.exec(text)?.[1];

export const isCode = ({ language }: Block) => !DATA_LANGUAGES.includes(language);
export const isRun = (block: Block) => isCode(block) && needsOf(block) === undefined;

/**
 * Gives a block a shell in which `dropfit` is the built command line, and an HTTP error or any failed command stops it.
 * Its variables are kept for the next block.
 */
const scriptOf = (text: string) => `
  set -aeo pipefail
  if [ -f .variables ]; then . ./.variables; fi
  dropfit() { "$NODE" "$DROPFIT" "$@"; }
  npx() { [ "$1" = dropfit ] && "$@"; }
  curl() { command curl --disable --silent --show-error --fail-with-body "$@"; }
  ${text}
  export -p > .variables
`;

type Context = Pick<TestContext, "onTestFinished">;

/** Runs the page's blocks in order, in an empty folder. The app, if it needs one, runs until the test ends. */
export async function followPage(page: string, context: Context, { withApp = false } = {}) {
  const blocks = blocksOf(page);
  const remote = blocks.find((block) => isRun(block) && REMOTE.test(block.text));
  if (remote) throw new Error(`${remote.place} reaches beyond this machine. Begin it with "# Needs …".`);
  const cwd = tempFolder(context.onTestFinished);
  const usesApp = withApp || blocks.some((block) => isRun(block) && USES_APP.test(block.text));
  const dev = usesApp ? await spawnDev({ cwd, dir: join(cwd, ".dropfit") }) : undefined;
  context.onTestFinished(async () => void (await dev?.stop()));

  const run = runnerIn(cwd, context, dev);
  let [printed, blocksRun]: [string | undefined, number] = [undefined, 0];
  for (const block of blocks) {
    const file = fileOf(block);
    if (file) writeFileSync(join(cwd, file), block.text);
    if (["", "json"].includes(block.language) && block.followsBlock && printed !== undefined)
      requireShown(block, printed);
    printed = isRun(block) ? await run(block) : undefined;
    if (printed !== undefined) blocksRun++;
  }
  return { url: dev?.url, blocksRun };
}

/** Gives a function that runs a block, and resolves to what it printed. */
function runnerIn(cwd: string, { onTestFinished }: Context, dev?: DevProcess) {
  const versions: string[] = [];
  const env = {
    PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
    NODE: process.execPath,
    DROPFIT: fileURLToPath(built("bundles/dropfit")),
  };
  const running = new Set<number>();
  // Each block has a process group of its own, so that a test which times out leaves no command behind.
  onTestFinished(() => running.forEach((pid) => process.kill(-pid)));

  async function execute(program: string, ...args: string[]) {
    const child = spawn(program, args, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe"] });
    await once(child, "spawn");
    running.add(child.pid);
    const [stderr, stdout, [code]] = await Promise.all([
      readText(child.stderr),
      readText(child.stdout),
      once(child, "close"),
    ]);
    running.delete(child.pid);
    return { code, printed: stderr + stdout };
  }

  return async (block: Block): Promise<string> => {
    // A page's first run is dated the 20th, its second the 21st, and so on.
    const text = block.text
      .replace(HOST, dev ? new URL(dev.url).host : "")
      .replace(VERSION, (version) => versions[Number(version.slice(6, 8)) - 20]);
    if (/^(npx )?dropfit dev *(#.*)?\n$/.test(text)) return "";
    const { code, printed } = await (block.language === "sh"
      ? execute("bash", "-c", scriptOf(text))
      : execute(process.execPath, compile(cwd, { ...block, text })));
    const failure = /# fails with (\w+)/.exec(text)?.[1];
    const isAsShown = failure ? code !== 0 && printed.includes(failure) : code === 0;
    if (!isAsShown) throw new Error(`${block.place} ended with code ${code}:\n${text}\n${printed.slice(-3000)}`);
    for (const [version] of printed.matchAll(VERSION)) if (!versions.includes(version)) versions.push(version);
    return printed;
  };
}

/** Writes a program where it can import the package, checks its types if it has any, and returns its path. */
function compile(cwd: string, { language, text, place, line }: Block): string {
  if (!["js", "ts"].includes(language)) throw new Error(`${place} cannot be run. Begin it with "# Needs …".`);
  const folder = join(cwd, `.program-${line}`);
  mkdirSync(join(folder, "project/node_modules"), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "project/node_modules/dropfit"));
  const source = join(folder, `project/main.m${language}`);
  writeFileSync(source, text);
  if (language === "ts") {
    const options = { strict: true, skipLibCheck: true, module: typescript.ModuleKind.NodeNext };
    const program = typescript.createProgram([source], {
      ...options,
      types: ["node"],
      typeRoots: [join(ROOT, "node_modules/@types")],
    });
    const [problem] = typescript.getPreEmitDiagnostics(program);
    if (problem) throw new Error(`${place}: ${typescript.flattenDiagnosticMessageText(problem.messageText, "\n")}`);
    program.emit();
  }
  return join(folder, "project/main.mjs");
}

/** Every piece of the output that the page shows must have been printed. Of JSON, whose values vary, only the keys must. */
function requireShown({ language, text, place }: Block, printed: string): void {
  const general = (own: string) => own.replace(VERSION, "<version>").replace(HOST, "<host>").replace(/ +/g, " ");
  const pieces = language === "json" ? text.match(/"\w+":/g) : general(text).split(/[…\n]/);
  const missing = pieces.find((piece) => !general(printed).includes(piece.trim()));
  if (missing !== undefined)
    throw new Error(`${place} shows "${missing}", but this was printed:\n${printed.slice(0, 5000)}`);
}
