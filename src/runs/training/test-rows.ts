import { createReadStream } from "node:fs";
import { rename, stat } from "node:fs/promises";
import { join } from "node:path";
import type { ColumnSchema } from "../../data/schema.js";
import { exportTable, importTables } from "../../data/transfer.js";
import { openWorkspace, type Workspace } from "../../data/workspace.js";
import type { SourceFile } from "../../storage/store.js";
import type { TestRows } from "../promotion/untouched.js";
import { workspaceOptions } from "./capacity.js";
import type { Run } from "./run.js";
import type { Sides } from "./sides.js";

/** The test rows, put away as Parquet so that SQL holds no memory while the models are fitted. */
export interface ParkedTestRows {
  file: SourceFile;
  columns: ColumnSchema[];
  scheme: string;
}

export async function parkTestRows(
  ws: Workspace,
  { test, testScheme }: Sides,
  folder: string,
): Promise<ParkedTestRows> {
  const path = join(folder, "test.parquet");
  await rename(await exportTable(ws, test), path);
  const file = { name: path, size: (await stat(path)).size, open: () => Promise.resolve(createReadStream(path)) };
  return { file, columns: test.columns, scheme: testScheme };
}

/** Lends `work` a function that loads the rows when it is first called. */
export async function withTestRows(
  run: Run,
  { file, columns, scheme }: ParkedTestRows,
  work: (test: () => Promise<TestRows>) => Promise<void>,
): Promise<void> {
  let workspace: Workspace | undefined;
  let loaded: Promise<TestRows> | undefined;
  async function load(): Promise<TestRows> {
    workspace = await openWorkspace(workspaceOptions(run));
    return { workspace, table: await importTables(workspace, [file], columns), scheme };
  }
  try {
    await work(() => (loaded ??= load()));
  } finally {
    await workspace?.close();
  }
}
