import { HEADLINES } from "../service/notices/notice.js";
import type { Waiting } from "../service/waiting.js";
import { RemedyButtons } from "./advice.js";
import { call, path, reportLink } from "./api.js";
import { ActionButton } from "./parts.js";
import { RemoveRun, type Changing } from "./runs.js";
import { PromoteButton } from "./versions.js";

const TITLES: Record<string, string | undefined> = HEADLINES;

export function NoRecipient() {
  if (!document.documentElement.hasAttribute("data-no-recipient")) return null;
  return (
    <p class="caution">
      No e-mail address or webhook is set, so nobody is told when a model is held or a run fails. Set
      DROPFIT_WEBHOOK_URL or, in Azure, DROPFIT_ALERT_EMAIL.
    </p>
  );
}

export function WaitingList({ project, waiting, onChange }: Changing & { waiting: Waiting[] }) {
  const dismiss = (id: string) => call(path`projects/${project}/waiting/${id}`, { method: "DELETE" }).then(onChange);
  return (
    <aside class="waiting">
      <h2>Waiting for you</h2>
      <NoRecipient />
      {waiting.map((matter) => {
        const { id, event, message, task, version } = matter;
        return (
          <div key={id} class={event === "run.warning" || event === "model.degraded" ? "serious" : ""}>
            <h3>
              {TITLES[event] ?? "Something went wrong"}
              {task && `: ${task}`}
            </h3>
            <p class="message">{message}</p>
            <div class="actions">
              <RemedyButtons of={matter} />
              {event === "model.held" && task && version && (
                <PromoteButton {...{ project, task, version, onChange }}>Promote it</PromoteButton>
              )}
              {event === "run.failed" && version && <RemoveRun {...{ project, version, onChange }} />}
              {version && <a href={reportLink(project, version)}>Report</a>}
              <ActionButton class="link" action={() => dismiss(id)}>
                Dismiss
              </ActionButton>
            </div>
          </div>
        );
      })}
    </aside>
  );
}
