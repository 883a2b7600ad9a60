import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

/** An empty folder that is removed when the current test ends. A concurrent test must pass its own hook. */
export function tempFolder(whenFinished = onTestFinished): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "dropfit-test-")));
  whenFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}
