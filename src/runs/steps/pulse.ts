// An unfinished run has a pulse: a small blob in `state` that its steps keep rewriting. The sweep lists these alone.

import type { App } from "../app.js";
import type { RunId } from "../records.js";

const FOLDER = "pulses/";
const BEATS_BEFORE_STALL = 4;

const pathOf = ({ project, version }: RunId) => `${FOLDER}${project}/${version}`;

export function beat(app: App, id: RunId): Promise<void> {
  return app.stores.state.write(pathOf(id), "");
}

/** Beats if a beat is due. Resolves to false, and leaves it so, if the pulse has been stopped. */
export async function keepBeating({ stores: { state }, stallSeconds }: App, id: RunId): Promise<boolean> {
  const pulse = await state.stat(pathOf(id));
  if (!pulse) return false;
  if (secondsSince(pulse.modified) > stallSeconds / BEATS_BEFORE_STALL) await state.writeIf(pulse.path, "", pulse.etag);
  return true;
}

export function stopPulse(app: App, id: RunId): Promise<void> {
  return app.stores.state.remove(pathOf(id));
}

export async function stalledRuns(app: App): Promise<RunId[]> {
  const stalled: RunId[] = [];
  for await (const { path, modified } of app.stores.state.list(FOLDER)) {
    const [, project, version] = path.split("/");
    if (secondsSince(modified) > app.stallSeconds) stalled.push({ project, version });
  }
  return stalled;
}

const secondsSince = (time: Date) => (Date.now() - time.getTime()) / 1000;
