// A project's recipe, edited beside what its last run saw of the data.

import type { RunRecord } from "../../registry/run-record.js";
import type { RunSummary } from "../../registry/runs.js";
import { call, path } from "../api.js";
import { useAction, useLoaded, type Loaded } from "../hooks.js";
import { LoadProblem, Problem, submitting } from "../parts.js";
import { useDraft } from "./draft.js";
import { RecipeEditor } from "./editor.js";
import type { KnownData } from "./form.js";
import { saveRecipe, type OnUpload, type StoredRecipe } from "./stored.js";

interface SectionProps {
  project: string;
  stored: Loaded<StoredRecipe>;
  runs: RunSummary[];
  onUpload: OnUpload;
}

export function RecipeSection({ project, stored, runs, onUpload }: SectionProps) {
  const draft = useDraft(stored.answer);
  const { run, error } = useAction();
  const { version, status } =
    runs.find((own) => own.status === "succeeded") ?? runs.find(({ rows }) => rows.read > 0) ?? {};
  const record = useLoaded([version, status], async (signal) =>
    version === undefined ? undefined : call<RunRecord>(path`runs/${project}/${version}`, { signal }),
  );
  async function save() {
    const upload = await saveRecipe(project, draft.text, draft.etag).finally(stored.reload);
    draft.discard();
    onUpload(upload);
  }
  return (
    <section aria-label="Recipe">
      <h2>Recipe</h2>
      <LoadProblem of={stored}>The recipe could not be read.</LoadProblem>
      <LoadProblem of={record}>The last run’s columns could not be read.</LoadProblem>
      {stored.answer && (
        <form onSubmit={submitting(() => run(save))}>
          <RecipeEditor draft={draft} data={dataOf(record.answer, runs.at(0))}>
            <Problem>{error?.message}</Problem>
            <p class="actions">
              <button class="primary">{runs.length > 0 ? "Save and retrain" : "Save"}</button>
              {draft.isChanged && (
                <button type="button" onClick={draft.discard}>
                  Discard changes
                </button>
              )}
            </p>
          </RecipeEditor>
        </form>
      )}
    </section>
  );
}

function dataOf(record: RunRecord | undefined, last: RunSummary | undefined): KnownData {
  const { profile: columns = [], tasks, split, recipe } = record ?? {};
  const isSplitInferred = (recipe?.split.time ?? recipe?.split.group) === undefined;
  return { columns, tasks, split, isSplitInferred, isWorkbook: /\.xls[xm]$/i.test(last?.data ?? "") };
}
