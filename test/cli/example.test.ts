import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { dropfit } from "../support/cli.js";
import { tempFolder } from "../support/temp-folder.js";

test("`example` can be repeated, but replaces no file of the user's", async () => {
  const cwd = tempFolder();
  for (let time = 0; time < 2; time++) expect((await dropfit(["example"], { cwd })).code).toBe(0);
  writeFileSync(join(cwd, "new-customers.csv"), "mine");
  expect(await dropfit(["example"], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/new-customers\.csv exists/),
  });
  expect(readFileSync(join(cwd, "new-customers.csv"), "utf8")).toBe("mine");
});
