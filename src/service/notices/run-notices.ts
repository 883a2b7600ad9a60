import type { RunRecord } from "../../registry/run-record.js";
import type { NoticeContent } from "./notice.js";

/** How a finished run ended, and what became of each task's best model. */
export function noticesOfRun({ project, version, error, timings, tasks }: RunRecord): NoticeContent[] {
  const run = { project, version, seconds: timings.total };
  if (error) return [{ event: error.code === "Cancelled" ? "run.cancelled" : "run.failed", ...run, ...error }];
  const verdicts = Object.entries(tasks).map(([task, { promotion }]): NoticeContent => {
    const { promoted, waits, reason: message, command } = promotion;
    const event = promoted ? "champion.promoted" : waits ? "model.held" : "model.refused";
    return { event, project, version, task, message, command };
  });
  return [{ event: "run.succeeded", ...run, message: `Run ${version} succeeded.` }, ...verdicts];
}
