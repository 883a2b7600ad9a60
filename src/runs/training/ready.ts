import { surveySlice, type Survey } from "../../data/read/survey.js";
import { withScratchFolder } from "../../data/scratch.js";
import { withWorkspace, type Workspace, type WorkspaceOptions } from "../../data/workspace.js";
import type { Recipe } from "../../recipe/recipe.js";
import type { SourceFile } from "../../storage/store.js";
import { assemble, type Assembly } from "./assemble.js";
import { canStayInSql, checkCapacity } from "./capacity.js";
import { checkPlan } from "./check.js";
import { noRows, skippedWarnings } from "./lost-rows.js";
import type { RunPlan } from "./plan.js";
import { prepareAll, type Tally } from "./prepare.js";
import { timed, type Run } from "./run.js";
import { sidesOf, type Kept, type Sides } from "./sides.js";
import { isParked, parkTestRows, type WaitingTestRows } from "./test-rows.js";

/** All that fitting and finishing need. */
export interface Ready extends Assembly, Pick<Sides, "trainIds" | "trainScheme"> {
  recipe: Recipe;
  test: WaitingTestRows;
}

/** Surveys, checks and prepares every slice in turn, in one workspace. */
export async function readAllSlices(run: Run, ws: Workspace, files: SourceFile[], unchecked: RunPlan): Promise<Kept> {
  const total = unchecked.layout.slices.length;
  const surveys: Survey[] = [];
  for (let done = 0; done < total; done++) {
    run.onProgress({ stage: "survey", done, total });
    surveys.push(await timed(run, "survey", () => surveySlice(ws, files, unchecked.layout, done)));
  }
  const plan = await timed(run, "check", () => checkPlan(run, ws, files, unchecked, surveys));

  const sampled: number[] = [];
  function onSlice(tally: Tally): void {
    run.onProgress({ stage: "prepare", done: sampled.push(tally.sampled), total });
    checkCapacity(run, plan, sampled);
  }
  return { plan, rows: await timed(run, "prepare", () => prepareAll(ws, files, plan, onSlice)) };
}

/** Lends `work` the rows that `keep` reads, ready to fit. A large table has left SQL by then. */
export function withReady<Result>(
  run: Run,
  options: WorkspaceOptions,
  keep: (ws: Workspace) => Promise<Kept>,
  work: (ready: Ready) => Promise<Result>,
): Promise<Result> {
  return withScratchFolder((folder) =>
    withWorkspace(options, async (ws) => {
      const ready = await makeReady(run, ws, await keep(ws), folder);
      if (isParked(ready.test)) await ws.close();
      return work(ready);
    }),
  );
}

function makeReady(run: Run, ws: Workspace, kept: Kept, folder: string): Promise<Ready> {
  const { record } = run;
  const { recipe, schema } = kept.plan;
  const { sampled, ...counts } = kept.rows.tally;
  run.onProgress({ stage: "assemble", done: 0, total: 1 });
  record.rows = { ...counts, train: 0, test: 0 };
  record.warnings = [...schema.warnings, ...skippedWarnings(counts.skipped + (kept.test?.tally.skipped ?? 0))];

  return timed(run, "assemble", async () => {
    if (sampled === 0) throw noRows(kept.rows.tally);
    const sides = await sidesOf(ws, kept);
    const { trainIds, trainScheme } = sides;
    record.rows = { ...counts, train: trainIds.length, test: sides.test.rowCount };
    const testRows = { workspace: ws, table: sides.test, scheme: sides.testScheme };
    const canStay = canStayInSql(run, kept.plan, trainIds.length + sides.test.rowCount);
    // One keeps this thread busy, and the other one of SQL's. Neither may be running when the workspace closes.
    const assembly = assemble(run, ws, kept, sides);
    const test = canStay ? Promise.resolve(testRows) : parkTestRows(testRows, folder);
    await Promise.allSettled([assembly, test]);
    return { ...(await assembly), recipe, trainIds, trainScheme, test: await test };
  });
}
