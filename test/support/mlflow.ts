import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "yaml";

export function signatureIn(folder) {
  const { signature } = parse(readFileSync(join(folder, "MLmodel"), "utf8"), { version: "1.1" });
  return { inputs: JSON.parse(signature.inputs), outputs: JSON.parse(signature.outputs) };
}
