import { gzipSync } from "node:zlib";
import { expect, it, vi } from "vitest";
import { useReader } from "../support/reading.js";

// The real limit would take minutes to reach.
vi.mock("../../src/limits.js", async (original) => {
  const limits = await original();
  return { ...limits, LIMITS: { ...limits.LIMITS, decompressedBytes: 1_000_000 } };
});

const { read } = useReader();

it("stops unpacking gzip at the limit on decompressed size", async () => {
  const packed = (rows) => gzipSync(`a,b\n${"1,2\n".repeat(rows)}`);
  expect((await read(packed(1000))).rows).toHaveLength(1000);
  await expect(read(packed(300_000))).rejects.toThrow("(decompressedBytes)");
});
