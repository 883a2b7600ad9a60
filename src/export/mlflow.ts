// Writes the files that make a folder an MLflow model with the ONNX flavour.

import { stringify } from "yaml";
import type { Model } from "../model/model.js";
import { ONNX_VERSION } from "./onnx.js";
import type { Port, Signature } from "./signature.js";

export const GRAPH_FILE = "model.onnx";
/** Earlier releases of ONNX Runtime crash on a split that has a large set of levels. */
export const LEAST_RUNTIME = "1.23";

const PYTHON = "3.12";
/**
 * Azure ML serves a model with a scoring script of its own, which imports these but does not install them. The server
 * brings `inference-schema`. Its release 1.3 fails at startup unless a further package is there.
 */
const AZURE_ML = ["azureml-ai-monitoring", "azureml-inference-server-http>=1.4"];
const REQUIREMENTS = ["mlflow", `onnx>=${ONNX_VERSION}`, `onnxruntime>=${LEAST_RUNTIME}`, ...AZURE_ML];

/** Returns the files by name. MLmodel comes last, so a folder that has it is complete. */
export function mlflowFiles(
  { project, task, version, name }: Model,
  { inputs, outputs }: Signature,
): [string, string][] {
  const env = { conda: "conda.yaml", virtualenv: "python_env.yaml" };
  // MLflow passes a data frame to a graph of one input as a matrix. Declared as a tensor, the column stays a vector.
  const specOf: (port: Port) => object = inputs.length === 1 ? tensorSpec : columnSpec;
  const description = {
    flavors: {
      onnx: { data: GRAPH_FILE, onnx_version: ONNX_VERSION, providers: ["CPUExecutionProvider"] },
      python_function: { loader_module: "mlflow.onnx", data: GRAPH_FILE, python_version: PYTHON, env },
    },
    signature: { inputs: asciiJson(inputs.map(specOf)), outputs: asciiJson(outputs.map(specOf)) },
    metadata: { producer: "dropfit", project, task, version, model: name },
  };
  const conda = {
    name: "mlflow-env",
    channels: ["conda-forge"],
    dependencies: [`python=${PYTHON}`, "pip", { pip: REQUIREMENTS }],
  };
  const virtualenv = {
    python: PYTHON,
    build_dependencies: ["pip", "setuptools", "wheel"],
    dependencies: ["-r requirements.txt"],
  };
  return [
    [env.conda, yaml(conda)],
    [env.virtualenv, yaml(virtualenv)],
    ["requirements.txt", `${REQUIREMENTS.join("\n")}\n`],
    ["MLmodel", yaml(description)],
  ];
}

const columnSpec = ({ name, type }: Port) => ({ name, type });

const tensorSpec = ({ name, type }: Port) => ({
  name,
  type: "tensor",
  "tensor-spec": { dtype: type === "double" ? "float64" : "str", shape: [-1] },
});

/** Python reads YAML 1.1, in which a bare `no` is false. */
function yaml(value: object): string {
  return stringify(value, { version: "1.1", lineWidth: 0 });
}

/** YAML forbids some characters that a column's name may have. */
function asciiJson(value: object): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
