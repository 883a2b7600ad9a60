import type { Progress, Stage } from "../registry/run-record.js";

/** What each stage is called, and about how far through a run it starts and ends. */
const SPANS: Record<Stage, [label: string, start: number, end: number]> = {
  plan: ["Opening", 0, 2],
  survey: ["Reading", 2, 8],
  check: ["Checking", 8, 9],
  prepare: ["Cleaning", 9, 15],
  assemble: ["Splitting", 15, 20],
  validate: ["Validating", 20, 75],
  choose: ["Choosing", 75, 76],
  refit: ["Fitting", 76, 95],
  finish: ["Saving", 95, 100],
};

/** Shows a bar on standard error while `work` runs, if that is a terminal. */
export async function withProgressBar<Result>(
  work: (onProgress: (progress: Progress) => void) => Promise<Result>,
): Promise<Result> {
  if (!process.stderr.isTTY) return work(() => undefined);
  const { SingleBar, Presets } = await import("cli-progress");
  const bar = new SingleBar(
    { format: "{bar} {duration}s  {activity}", barsize: 24, clearOnComplete: true },
    Presets.shades_classic,
  );
  bar.start(100, 0, { activity: "Starting" });
  try {
    return await work(({ stage, done, total }) => {
      const [label, start, end] = SPANS[stage];
      const activity = total > 1 ? `${label} ${done}/${total}` : label;
      bar.update(start + ((end - start) * done) / Math.max(total, 1), { activity });
    });
  } finally {
    bar.stop();
  }
}
