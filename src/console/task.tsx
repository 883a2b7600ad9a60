// This view shows one task: its champion, its test score by version, a prediction form and the list of versions.

import type { TaskOverview } from "../registry/overview.js";
import type { RunRecord, TaskRecord } from "../registry/run-record.js";
import type { RunSummary } from "../registry/runs.js";
import { capitalize, formatMetric, formatNumber, formatShare, METRIC_NAMES } from "../report/text.js";
import { isSerious } from "../warnings.js";
import { Warnings } from "./advice.js";
import { call, download, path, reportLink } from "./api.js";
import { Forecast } from "./forecast.js";
import { useRoute, type Paged } from "./hooks.js";
import { ActionButton, Badge, LoadProblem, ShowOlder } from "./parts.js";
import { Prediction } from "./prediction.js";
import type { Changing } from "./runs.js";
import { Trend } from "./trend.js";
import { Versions, type Version } from "./versions.js";

interface TaskProps extends Changing {
  task: string;
  /** It is absent for a task that only older runs have. */
  overview?: TaskOverview;
  runs: RunSummary[];
  pages: Paged<unknown>;
}

export function Task({ overview, runs, pages, ...subject }: TaskProps) {
  const { task } = subject;
  const champion = overview?.champion ?? null;
  const versions = runs
    .filter(({ status, tasks }) => status === "succeeded" && Object.hasOwn(tasks, task))
    .map(({ version, data, tasks }) => ({ version, data, ...tasks[task] }));
  return (
    <section aria-label={task}>
      <h2>{task}</h2>
      {overview && champion ? (
        <Champion {...subject} {...{ overview, versions }} version={champion} />
      ) : (
        <p class="soft">
          No model is serving yet
          {versions.at(0)?.promotion.waits && ", because the newest waits for your decision"}. Promote a version to
          change that.
        </p>
      )}
      <h3>Versions</h3>
      <Versions {...subject} {...{ versions, champion }} />
      <ShowOlder of={pages}>versions</ShowOlder>
    </section>
  );
}

type ChampionProps = Changing & { task: string; version: string; overview: TaskOverview; versions: Version[] };

function Champion({ project, task, version, overview, versions, onChange }: ChampionProps) {
  const { pinned, model, kind = "prediction", target, history } = overview;
  // A model becomes the champion just before its run's results are saved.
  const record = useRoute<RunRecord>(path`runs/${project}/${version}`, {
    pauseMs: (answer) => (answer?.status === "running" ? 1000 : undefined),
  });
  // The previous champion's record stays in hand until this one's has come, and must not be shown as this one's.
  const { tasks, warnings = [], profile = [] } = record.answer?.version === version ? record.answer : EMPTY;
  const result = tasks?.[task];
  const own = warnings.filter((warning) => (warning.task ?? task) === task);
  const togglePin = () => call(path`models/${project}/${task}/pin`, { method: pinned ? "DELETE" : "PUT" });
  return (
    <>
      <div class="pair">
        <div class="card">
          <p class="eyebrow">
            {capitalize(kind)} of <b>{target}</b>, version {version}
          </p>
          <h3 class="headline">
            <b>{model}</b> is the champion {pinned && <Badge tone="warn">Pinned</Badge>}
          </h3>
          <LoadProblem of={record}>Its figures and warnings could not be read.</LoadProblem>
          <Warnings warnings={own.filter(isSerious)} />
          {result && <Figures {...result} />}
          {result?.decision && <Decision {...result.decision} />}
          <p class="small">
            {history.findLast((change) => change.version !== change.previous)?.reason}{" "}
            {pinned && "No run will replace it."}
          </p>
          <div class="actions">
            <ActionButton action={() => togglePin().then(onChange)}>{pinned ? "Unpin" : "Pin"}</ActionButton>
            <a href={reportLink(project, version)}>Open its report</a>
            {kind !== "forecast" && (
              <ActionButton class="link" action={() => download(path`runs/${project}/${version}/${task}/test-rows`)}>
                Download its test rows
              </ActionButton>
            )}
          </div>
        </div>
        <div>
          <Trend versions={versions} champion={version} />
          <Warnings warnings={own.filter((warning) => !isSerious(warning))} />
        </div>
      </div>
      {kind !== "forecast" && <Prediction {...{ project, task, version, overview, profile }} />}
      {result?.kind === "forecast" && <Forecast {...{ project, task, version, result }} />}
    </>
  );
}

const EMPTY: Partial<RunRecord> = {};

function Figures({ metric, models, best, baseline, historyBaseline, weight }: TaskRecord) {
  return (
    <div class="tiles">
      <div>
        Test {METRIC_NAMES[metric]}
        {weight !== undefined && ", weighted"}
        <strong>{formatMetric(metric, models[best].metrics[metric])}</strong>
      </div>
      <div>
        Baseline<strong>{formatMetric(metric, baseline[metric])}</strong>
      </div>
      {historyBaseline && (
        <div>
          Its own history<strong>{formatMetric(metric, historyBaseline.metrics[metric])}</strong>
        </div>
      )}
    </div>
  );
}

function Decision({ threshold, flagged, rows, cost }: NonNullable<TaskRecord["decision"]>) {
  return (
    <>
      {cost && (
        <div class="tiles">
          <div>
            Cost of a row<strong>{formatNumber(cost.model)}</strong>
          </div>
          <div>
            Acting on nobody<strong>{formatNumber(cost.nobody)}</strong>
          </div>
          <div>
            Acting on everybody<strong>{formatNumber(cost.everybody)}</strong>
          </div>
        </div>
      )}
      <p class="small">
        At a threshold of {formatNumber(threshold, 3)}, it flags {formatShare(flagged)} of the test rows, and catches{" "}
        {formatNumber(rows.caught)} of the {formatNumber(rows.positives)} positives.
      </p>
    </>
  );
}
