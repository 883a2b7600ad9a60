// This view scores files, and lists every batch in the project's inbox.

import { useRef, useState } from "preact/hooks";
import type { TaskOverview } from "../registry/overview.js";
import { counted } from "../report/text.js";
import type { Batch, BatchPage } from "../service/batch-list.js";
import { call, download, failureIn, mayPass, path, query } from "./api.js";
import { BatchOutcome } from "./batch-outcome.js";
import { Choice, Entry } from "./choice.js";
import { usePages } from "./hooks.js";
import { ActionButton, DropZone, LoadProblem, Problem, ShowOlder, Table, Time } from "./parts.js";
import type { Changing } from "./runs.js";

const POLL_MS = 500;
const COUNTS = ["1", "2", "3", "5", "10"];

/** How a file that this page sent is doing. */
interface Sent {
  status?: string;
  problem?: string;
}

type Choices = Partial<Record<"task" | "threshold" | "top" | "reasons" | "topClasses", string>>;

type BatchesProps = Changing & { tasks: Map<string, TaskOverview>; stamp?: string };

export function Batches({ project, tasks, stamp, onChange }: BatchesProps) {
  const [choices, setChoices] = useState<Choices>({});
  const [sent, setSent] = useState<Sent[]>([]);
  const turns = useRef(new Map<string, Promise<void>>());
  const count = useRef(0);
  const pages = usePages<BatchPage>(path`batches/${project}`, {
    stamp,
    pauseMs: (last) => (last?.[0].batches.some(({ status }) => status === "queued") ? 2000 : 60_000),
  });
  const batches = pages.answer?.flatMap((page) => page.batches) ?? [];
  const served = [...tasks].flatMap(([name, { champion }]) => (champion ? name : []));
  const classCounts = (choices.task ? [choices.task] : served).map((task) => tasks.get(task)?.classes?.length ?? 0);
  const [isBinary, isMulticlass] = [classCounts.includes(2), classCounts.some((classes) => classes > 2)];
  const choose = (key: keyof Choices) => (value?: string) => setChoices((last) => ({ ...last, [key]: value }));

  async function score(file: File): Promise<string> {
    const route = path`batches/${project}/${file.name}`;
    const { threshold, top, topClasses, ...always } = choices;
    let batch = await call<Batch>(
      route + query({ ...always, ...(isBinary && { threshold, top }), ...(isMulticlass && { topClasses }) }),
      { method: "PUT", content: file },
    );
    pages.reload();
    while (batch.status === "queued") {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      // The file is in the inbox, and is scored even while the app does not answer.
      batch = await call<Batch>(route).catch((error: Error) => (mayPass(error) ? batch : Promise.reject(error)));
    }
    pages.reload();
    onChange();
    if (batch.error) throw new Error(`It was not scored. ${batch.error.message}`);
    await downloadPredictions(project, file.name);
    const failed = Object.keys(batch.failures ?? {});
    const except = failed.length > 0 ? `, but not for ${failed.join(", ")}` : "";
    return `Scored ${counted(batch.rows ?? 0, "row")} of ${file.name}${except}. The predictions are in your downloads.`;
  }

  function take(file: File): void {
    const place = count.current++;
    const tell = (state: Sent) => setSent((all) => Object.assign([...all], { [place]: state }));
    tell({ status: `Scoring ${file.name}…` });
    // A file replaces the predictions of any other of its name, so it waits until those have been downloaded.
    const turn = (turns.current.get(file.name) ?? Promise.resolve())
      .then(() => score(file))
      .then(
        (status) => tell({ status }),
        (error: unknown) => tell({ problem: `${file.name}: ${failureIn(error).message}` }),
      );
    turns.current.set(file.name, turn);
  }

  return (
    <section aria-label="Batches">
      <h2>Batches</h2>
      <div class="fields">
        {served.length > 1 && (
          <Choice
            label="Task to score"
            value={choices.task ?? ""}
            options={served}
            unset="Every task"
            onChoose={choose("task")}
          />
        )}
        {isBinary && (
          <>
            <Entry label="Flag above" value={choices.threshold ?? ""} onEnter={choose("threshold")}>
              Such as 0.2. Empty for the model’s.
            </Entry>
            <Entry label="Or flag this share" value={choices.top ?? ""} onEnter={choose("top")}>
              Such as 0.05, for the likeliest 5%.
            </Entry>
          </>
        )}
        {isMulticlass && (
          <Choice
            label="Likeliest classes to list"
            value={choices.topClasses ?? ""}
            options={COUNTS}
            unset="Every class"
            onChoose={choose("topClasses")}
          />
        )}
        <Choice
          label="Reasons for each row"
          value={choices.reasons ?? ""}
          options={COUNTS}
          unset="None"
          onChoose={choose("reasons")}
        />
      </div>
      <DropZone title="Drop files here to score them, or choose some" onFiles={(files) => files.forEach(take)}>
        Each comes back with a prediction beside each row
      </DropZone>
      <div role="status">
        {sent.map(({ status, problem }) => (problem ? <Problem>{problem}</Problem> : <p class="small">{status}</p>))}
      </div>
      <LoadProblem of={pages}>The batches could not be read.</LoadProblem>
      {batches.length > 0 && (
        <Table head={["File", "Outcome", ""]}>
          {batches.map((batch) => (
            <BatchRow key={batch.input} {...{ project, batch }} />
          ))}
        </Table>
      )}
      <ShowOlder of={pages}>batches</ShowOlder>
    </section>
  );
}

function BatchRow({ project, batch }: { project: string; batch: Batch }) {
  const name = batch.input.slice(project.length + 1);
  // The routes reach only the files directly in a project's folder. Any other table's predictions stay in storage.
  const isAtHand = !name.includes("/") && batch.tableVersion === undefined;
  return (
    <tr>
      <th scope="row">
        {name}
        <small>
          <Time at={batch.at} />
          {batch.rows !== undefined && `, ${counted(batch.rows, "row")}`}
        </small>
      </th>
      <td class="widest">
        <BatchOutcome {...batch} />
      </td>
      <td class="end">
        {batch.output &&
          (isAtHand ? (
            <ActionButton action={() => downloadPredictions(project, name)}>Download</ActionButton>
          ) : (
            <small>In predictions/{batch.output}</small>
          ))}
      </td>
    </tr>
  );
}

function downloadPredictions(project: string, name: string): Promise<void> {
  return download(path`batches/${project}/${name}/predictions`, "scored-");
}
