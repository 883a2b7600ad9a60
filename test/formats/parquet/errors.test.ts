import { expect, test } from "vitest";
import { explainFailure } from "../../../src/formats/parquet/errors.js";

const failedRead = (cause) => new Error(`IO Error: Could not read from file "scratch/1.parquet": ${cause}`);
const explain = (error) => explainFailure(error, [{ name: "orders.parquet" }], ["scratch/1.parquet"]);

test("a read at an impossible offset is the file's fault, and a failing disk is not", () => {
  expect(explain(failedRead("Invalid argument"))).toMatchObject({
    code: "CorruptFile",
    message: expect.stringContaining("orders.parquet is damaged"),
  });
  const diskFault = failedRead("Input/output error");
  expect(explain(diskFault)).toBe(diskFault);
});
