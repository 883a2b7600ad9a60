// One task: its champion, its figure over versions, a form to try it, and the versions to choose from.

import type { TaskOverview } from "../registry/overview.js";
import type { RunSummary } from "../registry/runs.js";
import { capitalize, formatMetric, METRIC_NAMES } from "../report/text.js";
import { call, path, reportLink } from "./api.js";
import { useAction } from "./hooks.js";
import { Badge, Problem, Table, type Parent } from "./parts.js";
import { Prediction } from "./prediction.js";
import { nameOf } from "./runs.js";
import { Trend } from "./trend.js";

interface Subject {
  project: string;
  task: string;
  onChange: () => void;
}

type TaskProps = Subject & { overview: TaskOverview; runs: RunSummary[] };

export function Task(props: TaskProps) {
  const { project, task, overview, onChange } = props;
  const { champion, pinned, model, kind, target, versions, history } = overview;
  const own = versions.find(({ version }) => version === champion);
  return (
    <section aria-label={task}>
      <h2>{task}</h2>
      <div class="pair">
        <div class="card">
          <p class="eyebrow">
            {capitalize(kind ?? "prediction")} of <b>{target}</b>
          </p>
          <h3 class="headline">
            {champion ? (
              <>
                <b>{model}</b> is the champion
              </>
            ) : (
              "No model is serving yet"
            )}{" "}
            {pinned && <Badge tone="warn">Pinned</Badge>}
          </h3>
          {own && (
            <div class="tiles">
              <div>
                Test {METRIC_NAMES[own.metric]}
                <strong>{formatMetric(own.metric, own.score)}</strong>version {champion}
              </div>
            </div>
          )}
          <p class="small">
            {history.at(-1)?.reason} {pinned && "No run will replace it."}
          </p>
          {champion && (
            <div class="actions">
              <ChampionButton {...{ project, task, onChange }} version={champion} pin={!pinned}>
                {pinned ? "Unpin" : "Pin"}
              </ChampionButton>
              <a href={reportLink(project, champion)}>Open its report</a>
            </div>
          )}
        </div>
        <Trend versions={versions} champion={champion} />
      </div>
      {champion && <Prediction key={champion} {...{ project, task, overview, champion }} />}
      <h3>Versions</h3>
      <Versions {...props} />
    </section>
  );
}

function Versions({ project, task, overview: { versions, champion }, runs, onChange }: TaskProps) {
  return (
    <Table head={["Version", "Best model", "Test figure", "What its run decided", ""]}>
      {versions.map(({ version, best, metric, score, promotion }) => (
        <tr key={version} class={version === champion ? "chosen" : ""}>
          <th scope="row">
            {version}
            <small>{nameOf(runs.find((run) => run.version === version)?.data ?? "")}</small>
          </th>
          <td>{best}</td>
          <td>
            {formatMetric(metric, score)}
            <small>{METRIC_NAMES[metric]}</small>
          </td>
          <td class="wide">
            {promotion.waits ? (
              <Badge tone="warn">Held</Badge>
            ) : (
              <Badge tone={promotion.promoted ? "good" : undefined}>
                {promotion.promoted ? "Promoted" : "Not promoted"}
              </Badge>
            )}{" "}
            {promotion.reason}
          </td>
          <td class="end">
            <div class="actions">
              <a href={reportLink(project, version)}>Report</a>
              <ChampionButton {...{ project, task, version, onChange }} isDone={version === champion}>
                {version === champion ? "Champion" : champion && version < champion ? "Roll back" : "Promote"}
              </ChampionButton>
            </div>
          </td>
        </tr>
      ))}
    </Table>
  );
}

type ButtonProps = Subject & Parent & { version: string; pin?: boolean; isDone?: boolean };

/** Once done it stays in place, so that the keyboard's focus does too. */
export function ChampionButton({ project, task, version, pin, isDone, onChange, children }: ButtonProps) {
  const { run, error } = useAction();
  const promote = () => call(path`models/${project}/${task}/champion`, "PUT", { version, pin }).then(onChange);
  return (
    <>
      <button aria-disabled={isDone} onClick={() => isDone || run(promote)}>
        {children}
      </button>
      <Problem>{error}</Problem>
    </>
  );
}
