import { describeProgress } from "../registry/progress.js";
import type { Progress } from "../registry/run-record.js";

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
    return await work((progress) => {
      const { activity, percent } = describeProgress(progress);
      bar.update(percent, { activity });
    });
  } finally {
    bar.stop();
  }
}
