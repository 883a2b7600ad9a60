import type { RunRecord } from "../../registry/run-record.js";
import type { NoticeContent } from "./notice.js";

/** How a finished run ended, and what became of each task's best model. */
export function noticesOfRun({ project, version, error, timings, tasks }: RunRecord): NoticeContent[] {
  const run = { project, version, seconds: timings.total };
  if (error) return [{ event: error.code === "Cancelled" ? "run.cancelled" : "run.failed", ...run, ...error }];
  const verdicts = Object.entries(tasks).map(([task, { promotion }]): NoticeContent => {
    const event = promotion.promoted ? "champion.promoted" : "model.refused";
    return { event, project, version, task, message: promotion.reason };
  });
  return [{ event: "run.succeeded", ...run, message: `Run ${version} succeeded.` }, ...verdicts];
}
