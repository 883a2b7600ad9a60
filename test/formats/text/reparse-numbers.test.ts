import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { parseTable } from "../../../src/formats/text/parse-table.js";
import { openPool } from "../../../src/search/pool.js";
import { withWorkspace } from "../../../src/table/workspace.js";
import { times } from "../../support/draws.js";

const folder = mkdtempSync(join(tmpdir(), "dropfit-reparse-"));
const path = join(folder, "plain.csv");
const pool = openPool(2);
afterAll(() => pool.close().then(() => rmSync(folder, { recursive: true })));

const [ROWS, WIDTH] = [60_000, 40];
const [amount, note, flag] = [
  { name: "amount", type: "number", place: 0 },
  { name: "note", type: "text", place: 1 },
  { name: "flag", type: "boolean", place: 2 },
];
const amountAt = (row) => (row % 7 === 0 ? NaN : row + 0.1);
const lineAt = (row) => `${amountAt(row) || ""},"é, ${row % 9}",${row % 3 === 0}${",0".repeat(WIDTH - 3)}`;

/** Gives `use` a function that parses some columns again, and counts the batches. */
function withParsed({ top = "", crlf = false, after, threads }, use) {
  writeFileSync(path, top + times(ROWS, lineAt).join(crlf ? "\r\n" : "\n"));
  const columns = [amount, note, flag];
  const file = { path, delimiter: ",", crlf, width: WIDTH, columns, ranges: [{ after, rowCount: ROWS }] };
  return withWorkspace({ threads, offload: threads && pool.offloader() }, async (ws) => {
    const parsed = await parseTable(ws, file, columns);
    return use(async (wanted) => {
      const batches = [];
      for await (const batch of parsed.readNumbers(wanted)) batches.push(batch.map((values) => [...values]));
      return { count: batches.length, values: wanted.map((_, at) => batches.flatMap((batch) => batch[at])) };
    });
  });
}

test.each([
  ["a header, on one thread", { top: "header\n", after: 0 }],
  ["Windows line ends, on two threads", { top: "header\r\n", crlf: true, after: 0, threads: 2 }],
  ["a byte-order mark and no header, on two threads", { top: "\uFEFF", threads: 2 }],
])("gives every row once and in order, from a file with %s", async (_, options) => {
  const { count, values } = await withParsed(options, (read) => read([flag, amount, flag]));
  const flags = times(ROWS, (row) => Number(row % 3 === 0));
  expect(count).toBeGreaterThan(3);
  expect(values).toEqual([flags, times(ROWS, amountAt), flags]);
});

test("says so if the file has been cut short since it was first parsed", async () => {
  const reading = withParsed({ threads: 2 }, (read) => (truncateSync(path, 2_000_000), read([amount])));
  await expect(reading).rejects.toMatchObject({ code: "InputChanged" });
});
