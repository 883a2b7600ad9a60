import type { ColumnProfile } from "../../data/profile.js";
import { formatCount } from "../../numbers.js";
import type { RowCounts } from "../../runs/record.js";
import type { TaskResult } from "../../tuning/result.js";
import type { DataCharts } from "../data-section.js";
import { html, withinBudget, type Content, type Html } from "../html.js";
import { barList, figures } from "../parts.js";
import { shorten } from "../text.js";
import { columnsPart } from "./columns.js";
import { recipeFigure } from "./recipe-chart.js";
import { relationsPart } from "./relations.js";

export interface DataFacts {
  rows: RowCounts;
  profile?: ColumnProfile[];
  data?: DataCharts;
}

const MOST_CONDITIONS = 50;

export function dataSection({ rows, profile, data }: DataFacts, tasks: TaskResult[]): Html {
  const charts = withinBudget(data?.charts ?? [], { bytes: 250_000, noun: "chart" }, recipeFigure);
  const relations = withinBudget(data?.targets ?? [], { bytes: 120_000, noun: "target" }, (relationsOfTarget) =>
    relationsPart(
      relationsOfTarget,
      tasks.find(({ target }) => target === relationsOfTarget.target),
    ),
  );
  return html`<section id="data">
    <h2>Data</h2>
    ${rowsPart(rows)}
    ${
      !!data?.charts.length &&
      html`<h3>The recipe's charts</h3>
        ${figures(charts.shown)}${charts.omitted}`
    }
    ${relations.shown}${relations.omitted}${profile && columnsPart(profile, tasks)}
  </section>`;
}

function rowsPart({ read, kept, train, test, skipped = 0, removed = [] }: RowCounts): Content {
  const step = (label: Content, rows: number) => ({ label, share: rows / read, figure: formatCount(rows) });
  const loss = (label: Content, rows: number) => ({
    ...step(html`<span class="loss">${label}</span>`, rows),
    figure: rows > 0 ? `−${formatCount(rows)}` : "0",
    isLoss: true,
  });
  const isSplit = train + test > 0;
  const steps = [
    step(html`<b>Read</b>${skipped > 0 && `, besides ${formatCount(skipped)} broken and skipped`}`, read),
    ...removed
      .slice(0, MOST_CONDITIONS)
      .map(({ condition, rows }) => loss(html`fail <code>${shorten(condition, 200)}</code>`, rows)),
    ...(removed.length > 0 ? [step(html`<b>Kept</b>`, kept)] : []),
    ...(isSplit ? [step(html`<b>Training</b>`, train), step(html`<b>Test</b>`, test)] : []),
  ];
  return (
    steps.length > 1 &&
    html`<h3>Rows</h3>
      <div class="rows">${barList(steps)}</div>`
  );
}
