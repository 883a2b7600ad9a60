import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { parse } from "yaml";
import { writeFolder } from "../../src/export/folder.js";
import { exportModel } from "../../src/index.js";
import { readModel } from "../../src/registry/models.js";
import { folderStore } from "../../src/storage/folder.js";
import { dropfit } from "../support/cli.js";
import { signatureIn } from "../support/mlflow.js";
import { tempFolder } from "../support/temp-folder.js";
import { orders, TASKS, useModels } from "../support/trained.js";

const models = useModels();
const options = { store: models.folder, settings: {} };
const ODD_NAME = "größe: `x` <b>#1</b>";
const ODD_SQL = "CASE WHEN kind = '```' THEN 0 ELSE items END";
const rows = orders(60).map((row) => ({ ...row, prediction: row.items, [ODD_NAME]: row.size }));
const textIn = (folder, name) => readFileSync(join(folder, name), "utf8");
let version;

beforeAll(async () => {
  const tasks = {
    big: TASKS.big,
    lone: { ...TASKS.price, features: ["size"] },
    no: { ...TASKS.price, features: ["prediction", ODD_NAME, "count"] },
  };
  ({ version } = await models.train("orders", rows, { derive: { count: ODD_SQL }, tasks }));
});

test("the command writes an MLflow model whose files agree with each other", async () => {
  const cwd = tempFolder();
  const result = await dropfit(
    ["export", "orders/big", "--out", "a/b", "--version", version, "--store", models.folder],
    {
      cwd,
    },
  );
  expect(result).toEqual({
    code: 0,
    stderr: "",
    stdout: `Exported logistic of orders/big, version ${version}, to a/b.\n`,
  });
  const out = join(cwd, "a/b");
  const { onnx, python_function: python } = parse(textIn(out, "MLmodel")).flavors;
  expect(python).toMatchObject({ loader_module: "mlflow.onnx", data: onnx.data });
  expect(readdirSync(out).sort()).toEqual(
    ["MLmodel", "README.md", "requirements.txt", onnx.data, python.env.conda, python.env.virtualenv].sort(),
  );
  expect(parse(textIn(out, python.env.conda)).dependencies.at(-1).pip).toEqual(
    textIn(out, "requirements.txt").trim().split("\n"),
  );
  expect(textIn(out, "requirements.txt")).toMatch(/^azureml-ai-monitoring\nazureml-inference-server-http\b/m);
  const ports = (types) => Object.entries(types).map(([name, type]) => ({ name, type }));
  expect(signatureIn(out)).toEqual({
    inputs: ports({ size: "double", kind: "string", items: "double" }),
    outputs: ports({ prediction: "string", probability_No: "double", probability_Yes: "double" }),
  });
});

test("a lone input is declared as a tensor, which MLflow passes as a vector", async () => {
  const out = tempFolder();
  await exportModel("orders/lone", out, options);
  expect(signatureIn(out).inputs).toEqual([
    { name: "size", type: "tensor", "tensor-spec": { dtype: "float64", shape: [-1] } },
  ]);
});

test("names and SQL stay text, and an input that has an output's name is renamed", async () => {
  const out = tempFolder();
  const { inputs, warnings } = await exportModel("orders/no", out, options);
  expect(inputs.map(({ name }) => name)).toEqual(["input_prediction", ODD_NAME, "count"]);
  expect(warnings).toMatchObject([
    { code: "ComputedInputs", message: expect.stringContaining('compute "count".') },
    { code: "RenamedInput", message: expect.stringContaining('"input_prediction"') },
  ]);
  expect(parse(textIn(out, "MLmodel"), { version: "1.1" }).metadata.task).toBe("no");
  expect(textIn(out, "README.md")).toContain(`- \`\` ${ODD_NAME} \`\` (double)`);
  expect(textIn(out, "README.md")).toContain(`\`\`\`\`sql\n${ODD_SQL}\n\`\`\`\``);
});

test("a folder that holds anything, or a file, is refused and left as it was", async () => {
  const out = tempFolder();
  mkdirSync(join(out, "mine"));
  writeFileSync(join(out, "mine/notes.txt"), "mine");
  await expect(exportModel("orders/big", out, options)).rejects.toMatchObject({ code: "FolderNotEmpty" });
  for (const place of [join(out, "mine/notes.txt"), "-"]) {
    await expect(exportModel("orders/big", place, options)).rejects.toMatchObject({ code: "BadLocation" });
  }
  expect(readdirSync(out, { recursive: true })).toEqual(["mine", "mine/notes.txt"]);
  expect(textIn(out, "mine/notes.txt")).toBe("mine");
});

test("an unknown model makes no folder", async () => {
  const out = join(tempFolder(), "new");
  await expect(exportModel("orders/big", out, { ...options, model: "gbt" })).rejects.toMatchObject({
    code: "NotFound",
    message: expect.stringContaining("Choose from logistic"),
  });
  expect(existsSync(out)).toBe(false);
});

test("a failed write leaves no part of an export", async () => {
  const out = tempFolder();
  const { model } = await readModel(models.store, { project: "orders", version, task: "big", model: "logistic" });
  const store = folderStore(out);
  const writeIf = (path, body) =>
    path === "MLmodel" ? Promise.reject(new Error("Disk full")) : store.writeIf(path, body);
  await expect(writeFolder(model, { ...store, writeIf })).rejects.toThrow("Disk full");
  expect(readdirSync(out)).toEqual([]);
});
