// A run on a queue. Stages of one step alternate with stages of many, which any instances may share:
//
//   plan > survey (each slice) > check > prepare (each slice) > assemble > validate (each fit) > choose
//        > refit (each model) > finish
//
// Where a stage would have too little to share, the step before it carries on instead.

import { createReadStream } from "node:fs";
import { inBatches } from "../../batches.js";
import { needsSurvey, surveySlice, type Survey } from "../../data/read/survey.js";
import type { ColumnSchema } from "../../data/schema.js";
import { exportTable, importTables } from "../../data/transfer.js";
import { withWorkspace, type Workspace } from "../../data/workspace.js";
import { storeAt } from "../../storage/locate.js";
import type { SourceFile } from "../../storage/store.js";
import type { FitJob } from "../../tuning/jobs.js";
import type { TaskSummary } from "../../tuning/summary.js";
import type { App } from "../app.js";
import type { Dispatch, RunRecord, Stage } from "../record.js";
import { checkCapacity } from "../training/capacity.js";
import { checkPlan, type CheckedPlan } from "../training/check.js";
import { finish } from "../training/finish.js";
import {
  allRefitJobs,
  allValidationJobs,
  fitAll,
  summarizeAll,
  type Refits,
  type Validations,
} from "../training/fit.js";
import { filesOf, planRun, type RunPlan } from "../training/plan.js";
import { addTallies, prepareSlice, type Tally } from "../training/prepare.js";
import { makeReady, readAllSlices, withScratchFolder, type Ready } from "../training/ready.js";
import { timed, workspaceOptions, type Run } from "../training/run.js";
import type { Handoff, RunRequest } from "./handoff.js";
import { framesOf, instancePool, loadReady, loadTasks, storeReady } from "./ready-handoff.js";

export interface StepContext {
  app: App;
  run: Run;
  handoff: Handoff;
  /** Passes the point after which the run can no longer be cancelled. */
  commit(): Promise<void>;
}

/** What a step leads to: the next stage, its result as one of many, or the end of the run. */
export type StepOutcome = { next: Omit<Dispatch, "since"> } | { result: unknown } | { record: RunRecord };

interface PreparedSlice {
  tally: Tally;
  columns: ColumnSchema[];
}

export const STEPS: Record<Stage, (context: StepContext, index: number) => Promise<StepOutcome>> = {
  plan: (context) =>
    withScratchFolder(async (folder) => {
      const { app, run, handoff } = context;
      const planned = await withInputs(context, async (ws, files, request) => {
        const plan = await timed(run, "plan", () =>
          planRun(run, ws, files, { ...request, sliceBytes: app.sliceBytes }),
        );
        if (plan.layout.slices.length > 1) return plan;
        return makeReady(run, ws, await readAllSlices(run, ws, filesOf(plan, files), plan), folder);
      });
      if ("tasks" in planned) return fitOrShare(context, planned);
      await handoff.put("plan", planned);
      return next("survey", needsSurvey(planned.layout) ? planned.layout.slices.length : 0);
    }),

  survey: (context, slice) =>
    withInputs(context, async (ws, files) => {
      const plan = await context.handoff.get<RunPlan>("plan");
      return { result: await surveySlice(ws, filesOf(plan, files), plan.layout, slice) };
    }),

  check: (context) =>
    withInputs(context, async (ws, files) => {
      const { run, handoff } = context;
      const plan = await handoff.get<RunPlan>("plan");
      const { length } = plan.layout.slices;
      const surveys = await handoff.results<Survey>("survey", needsSurvey(plan.layout) ? length : 0);
      await handoff.put(
        "checked",
        await timed(run, "check", () => checkPlan(run, ws, filesOf(plan, files), plan, surveys)),
      );
      return next("prepare", length);
    }),

  prepare: (context, slice) =>
    withInputs(context, async (ws, files) => {
      const { run, handoff } = context;
      const plan = await handoff.get<CheckedPlan>("checked");
      const { table, tally } = await prepareSlice(ws, filesOf(plan, files), plan, slice);
      const path = await exportTable(ws, table);
      await handoff.putFile(`kept/${slice}`, () => createReadStream(path), { rows: String(tally.sampled) });
      checkCapacity(
        run,
        plan,
        (await handoff.list("kept/")).map(({ metadata }) => Number(metadata.rows)),
      );
      return { result: { tally, columns: table.columns } satisfies PreparedSlice };
    }),

  assemble: (context) =>
    withScratchFolder(async (folder) => {
      const { run, handoff } = context;
      const plan = await handoff.get<CheckedPlan>("checked");
      const slices = await handoff.results<PreparedSlice>("prepare", plan.layout.slices.length);
      const files = await inBatches([...slices.keys()], (slice) => handoff.file(`kept/${slice}`));
      const ready = await withWorkspace(workspaceOptions(run), async (ws) => {
        const table = await timed(run, "assemble", () => importTables(ws, files, slices[0].columns));
        return makeReady(
          run,
          ws,
          { plan, rows: { table, tally: addTallies(slices.map(({ tally }) => tally)) } },
          folder,
        );
      });
      return fitOrShare(context, ready);
    }),

  validate: async (context, index) => fitOne(context, allValidationJobs(await loadTasks(context.handoff))[index]),

  async choose({ handoff }) {
    const jobs = allRefitJobs(await loadTasks(handoff), await validationsOf(handoff));
    await handoff.put("refits", jobs);
    return next("refit", jobs.length);
  },

  refit: async (context, index) => fitOne(context, (await context.handoff.get<FitJob[]>("refits"))[index]),

  async finish(context) {
    const { run, handoff } = context;
    const ready = await loadReady(handoff, run.record);
    const { length } = await handoff.get<FitJob[]>("refits");
    const refits = await handoff.results<Refits[number]>("refit", length);
    return conclude(context, ready, summarizeAll(ready.tasks, await validationsOf(handoff), refits));
  },
};

function next(stage: Stage, total: number): StepOutcome {
  return { next: { stage, total } };
}

async function withInputs<Result>(
  { app, run, handoff }: StepContext,
  work: (ws: Workspace, files: SourceFile[], request: RunRequest) => Promise<Result>,
): Promise<Result> {
  const request = await handoff.get<RunRequest>("request");
  const store = await storeAt(request.root, app.access);
  const files = request.entries.map((entry) => store.source(entry));
  return withWorkspace(workspaceOptions(run), (ws) => work(ws, files, request));
}

async function fitOrShare(context: StepContext, ready: Ready): Promise<StepOutcome> {
  const { app, run, handoff } = context;
  const validations = allValidationJobs(ready.tasks).length;
  const fits = validations + ready.tasks.flatMap(({ plan }) => plan.models).length;
  if (fits === 1 || fits * ready.data.train.rowCount <= app.smallRunWork) {
    return conclude(context, ready, await fitAll(run, instancePool(app), ready.tasks, ready.data));
  }
  await storeReady(handoff, ready);
  return next("validate", validations);
}

async function fitOne({ app, run, handoff }: StepContext, job: FitJob): Promise<StepOutcome> {
  return { result: await instancePool(app).run(job, await framesOf(handoff, run.record), run.abortSignal) };
}

async function validationsOf(handoff: Handoff): Promise<Validations> {
  return handoff.results("validate", allValidationJobs(await loadTasks(handoff)).length);
}

async function conclude(context: StepContext, ready: Ready, summaries: TaskSummary[]): Promise<StepOutcome> {
  await context.commit();
  return { record: await finish(context.run, ready, summaries) };
}
