// Runs exported folders in Microsoft's runtime, as a caller would who has only the folder.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setFlagsFromString } from "node:v8";
import { env, InferenceSession, Tensor } from "onnxruntime-web";
import { expect } from "vitest";
import { encodeModel } from "../../src/export/onnx.js";
import { signatureIn } from "./mlflow.js";

env.wasm.numThreads = 1;
env.logLevel = "error";

const tensorOf = (type, cells) =>
  type === "string"
    ? new Tensor(
        "string",
        cells.map((cell) => String(cell ?? "")),
      )
    : new Tensor(
        "float64",
        Float64Array.from(cells, (cell) => Number(cell ?? NaN)),
      );

async function run(bytes, feeds) {
  // Optimizing the runtime's WebAssembly takes longer than all that these tests run in it.
  setFlagsFromString("--liftoff-only");
  const session = await InferenceSession.create(bytes, { logSeverityLevel: 3 });
  try {
    const outputs = await session.run(feeds);
    for (const { dims } of Object.values(outputs)) expect(dims).toHaveLength(1);
    return Object.fromEntries(Object.entries(outputs).map(([name, { data }]) => [name, [...data]]));
  } finally {
    await session.release();
  }
}

/** `columns` are in the order of the graph's inputs. */
export async function runGraph(graph, columns) {
  const feeds = graph.inputs.map(({ name, type }, at) => [name, tensorOf(type, columns[at])]);
  return Object.values(await run(encodeModel(graph), Object.fromEntries(feeds)));
}

/** Each row has a cell for each input but the scores of words, which are made from its text. */
export function runFolder(folder, rows) {
  const path = join(folder, "words.json");
  const words = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : { inputs: {} };
  const cellOf = (row, name) =>
    name in words.inputs ? scoreOfWords(row[words.inputs[name].column], words.pattern, words.inputs[name]) : row[name];
  const feeds = signatureIn(folder).inputs.map(({ name, type, "tensor-spec": spec }) => [
    name,
    tensorOf(
      spec?.dtype === "str" ? "string" : type,
      rows.map((row) => cellOf(row, name)),
    ),
  ]);
  return run(readFileSync(join(folder, "model.onnx")), Object.fromEntries(feeds));
}

/** Step by step, as the folder's README says. */
function scoreOfWords(text, pattern, { keys, weights, grams }) {
  const start = (text ?? "").trim().slice(0, 2000).normalize("NFKC").toLowerCase();
  const words = (start.match(new RegExp(pattern, "gu")) ?? []).slice(0, 200);
  const hashOf = (word) =>
    word.split("").reduce((key, unit) => ((key ^ BigInt(unit.charCodeAt(0))) * 0x01000193n) % 2n ** 32n, 0x811c9dc5n);
  const hashes = words.map(hashOf);
  const pairs = hashes.slice(1).map((b, at) => ((hashes[at] ^ (hashes[at] >> 15n)) * 0x85ebca6bn + b + 1n) % 2n ** 32n);
  const line = ` ${words.join(" ")} `;
  const runs = [3, 4].flatMap((size) =>
    Array.from({ length: line.length - size + 1 }, (_, at) => hashOf(`#${line.slice(at, at + size)}`)),
  );
  const scoreOf = (own) => {
    const different = [...new Set(own.map(Number))];
    const total = different.reduce((sum, key) => sum + (weights[keys.indexOf(key)] ?? 0), 0);
    return different.length === 0 ? 0 : total / Math.sqrt(different.length);
  };
  return scoreOf([...hashes, ...pairs]) + (grams ? scoreOf(runs) : 0);
}

/** Classes are the same, and numbers within 1e-6. */
export function expectSameAnswers(outputs, predictions) {
  const expected = predictions.map(({ prediction, probabilities = {} }) => ({
    prediction: typeof prediction === "boolean" ? String(prediction) : prediction,
    ...Object.fromEntries(Object.entries(probabilities).map(([label, share]) => [`probability_${label}`, share])),
  }));
  expect(Object.keys(outputs).sort()).toEqual(Object.keys(expected[0]).sort());
  const differences = expected.flatMap((row, at) =>
    Object.entries(row)
      .filter(([name, value]) => outputs[name][at] !== value && !(Math.abs(outputs[name][at] - value) <= 1e-6))
      .map(([name, value]) => ({ at, name, value, given: outputs[name][at] })),
  );
  expect(differences.slice(0, 5)).toEqual([]);
}
