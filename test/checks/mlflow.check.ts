// Exported folders, loaded by MLflow itself. PYTHON names an interpreter that has what their requirements.txt lists.

import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { beforeAll, test } from "vitest";
import { exportModel, openScorer } from "../../src/index.js";
import { expectSameAnswers } from "../support/onnx.js";
import { sales } from "../support/sales.js";
import { tempFolder } from "../support/temp-folder.js";
import { useModels } from "../support/trained.js";

const { folder: store, train } = useModels();
const features = ["size", "kind", "town", "shop", "member"];
const TASKS = {
  regression: { target: "amount", features, categorical: ["shop"] },
  binary: { target: "big", features },
  multiclass: { target: "band", features },
  loneNumber: { target: "big", features: ["size"] },
  loneText: { target: "amount", features: ["kind"] },
};

beforeAll(() => train("sales", sales(500, 1), { effort: "quick", tasks: TASKS }));

test.each(Object.keys(TASKS))("the default ensemble answers in MLflow as it does here: %s", async (task) => {
  const [out, options] = [tempFolder(), { store, model: "ensemble", settings: {} }];
  await exportModel(`sales/${task}`, out, options);
  const rows = sales(200, 2).map((row, at) => (at === 0 ? { ...row, kind: "Z", town: "Bern" } : row));
  const { predictions } = await (await openScorer(options)).score(`sales/${task}`, rows, options);
  const answer = execFileSync(process.env.PYTHON ?? "python3", [join(import.meta.dirname, "mlflow_predict.py"), out], {
    input: JSON.stringify(rows),
    // MLflow makes a database where it runs.
    cwd: tempFolder(),
    env: { ...process.env, MLFLOW_DISABLE_TELEMETRY: "true" },
    stdio: "pipe",
  });
  expectSameAnswers(JSON.parse(answer), predictions);
});
