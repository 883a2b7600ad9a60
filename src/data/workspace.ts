import { mkdtemp, rm } from "node:fs/promises";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { DuckDBInstance, type DuckDBConnection, type JS } from "@duckdb/node-api";
import { LIMITS } from "../limits.js";
import type { ColumnSchema } from "./schema.js";
import { quoteText } from "./sql.js";

export interface WorkspaceOptions {
  threads?: number;
  memoryBytes?: number;
  abortSignal?: AbortSignal;
}

/** A private DuckDB database and a scratch folder, which is the only place on disk that it can reach. */
export interface Workspace {
  connection: DuckDBConnection;
  run(sql: string): Promise<void>;
  /** For small results only: it makes an object of each row. */
  rows<Row = Record<string, JS>>(sql: string): Promise<Row[]>;
  /** A name that no table has yet. It needs no quotes. */
  newName(hint: string): string;
  /** A path in the scratch folder that no file has yet. */
  newFile(extension: string): string;
  close(): Promise<void>;
}

/** A table or view in a workspace. It may hold columns of ours besides, whose names start with `__dropfit`. */
export interface Table {
  /** Ready to follow FROM. */
  sql: string;
  columns: ColumnSchema[];
  rowCount: number;
}

export async function openWorkspace(options: WorkspaceOptions = {}): Promise<Workspace> {
  const folder = await mkdtemp(join(tmpdir(), "dropfit-"));
  const instance = await DuckDBInstance.create(":memory:", {
    threads: String(options.threads ?? availableParallelism()),
    memory_limit: `${options.memoryBytes ?? LIMITS.sqlMemoryBytes}B`,
    temp_directory: join(folder, "spill"),
    autoinstall_known_extensions: "false",
    autoload_known_extensions: "false",
    allow_community_extensions: "false",
  });
  const connection = await instance.connect();
  await connection.run(`
    SET TimeZone = 'UTC';
    SET allowed_directories = [${quoteText(folder)}];
    SET enable_external_access = false;
    SET lock_configuration = true`);
  let serial = 0;
  return {
    connection,
    run: async (sql) => void (await connection.run(sql)),
    rows: async <Row>(sql: string) => (await connection.runAndReadAll(sql)).getRowObjectsJS() as Row[],
    newName: (hint) => `${hint}_${++serial}`,
    newFile: (extension) => join(folder, `${++serial}.${extension}`),
    close: async () => {
      connection.closeSync();
      instance.closeSync();
      await rm(folder, { recursive: true, force: true });
    },
  };
}

export async function withWorkspace<Result>(
  options: WorkspaceOptions,
  work: (workspace: Workspace) => Promise<Result>,
): Promise<Result> {
  const workspace = await openWorkspace(options);
  try {
    return await work(workspace);
  } finally {
    await workspace.close();
  }
}
