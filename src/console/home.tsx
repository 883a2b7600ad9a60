import { isFinished } from "../registry/run-record.js";
import { counted, formatMetric, METRIC_NAMES } from "../report/text.js";
import type { ProjectOverview } from "../service/projects.js";
import { path } from "./api.js";
import { useRoute } from "./hooks.js";
import { Badge, LoadProblem, Time, Title } from "./parts.js";
import type { OnUpload } from "./recipe/stored.js";
import { StatusBadge } from "./runs.js";
import { Upload } from "./upload.js";
import { NoRecipient } from "./waiting.js";

const seriousIn = ({ waiting }: ProjectOverview) => waiting.filter(({ event }) => event === "run.warning");

export function Home({ onUpload }: { onUpload: OnUpload }) {
  const list = useRoute<{ projects: ProjectOverview[] }>("projects", {
    pauseMs: (last) => (last?.projects.some(({ lastRun }) => lastRun && !isFinished(lastRun)) ? 3000 : 15_000),
  });
  const rank = (overview: ProjectOverview) => Number(seriousIn(overview).length > 0);
  const projects = list.answer?.projects.toSorted((a, b) => rank(b) - rank(a));
  return (
    <>
      <Title>Projects</Title>
      <p class="soft">Drop a table, choose the column to predict, and get a tested model that answers over HTTP.</p>
      <LoadProblem of={list} />
      {projects && <NoRecipient />}
      {projects && <Upload projects={projects.map(({ project }) => project)} onUpload={onUpload} />}
      <ul class="cards">
        {projects?.map((overview) => (
          <ProjectCard key={overview.project} {...overview} />
        ))}
      </ul>
    </>
  );
}

function ProjectCard(overview: ProjectOverview) {
  const { project, champions, lastRun, waiting } = overview;
  const serious = seriousIn(overview);
  const others = waiting.filter((matter) => !serious.includes(matter));
  return (
    <li class="card">
      <h2>
        <a href={path`#/${project}`}>{project}</a>
      </h2>
      {serious.map(({ id, message }) => (
        <p key={id} class="caution serious">
          <Badge tone="bad">Serious</Badge> {message}
        </p>
      ))}
      <div class="tiles">
        {Object.entries(champions).map(([task, { model, metric, score, pinned }]) => (
          <div>
            {task}
            {metric && `, ${METRIC_NAMES[metric]}`}
            <strong>{metric && formatMetric(metric, score)}</strong>
            {model}
            {pinned && ", pinned"}
          </div>
        ))}
        {Object.keys(champions).length === 0 && <div>No model is serving yet.</div>}
      </div>
      {lastRun && (
        <p class="small">
          Last run <Time at={lastRun.createdAt} /> <StatusBadge run={lastRun} />
        </p>
      )}
      {others.length > 0 && (
        <p class="small clamp">
          <Badge tone="warn">{counted(others.length, "thing waits", "things wait")} for you</Badge> {others[0].message}
        </p>
      )}
    </li>
  );
}
