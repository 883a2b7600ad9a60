import { expect, test } from "vitest";
import { newVersion, VERSION_PATTERN } from "../../src/registry/version.js";

test("a version is the UTC time and a short id", () => {
  expect(newVersion(new Date("2026-12-20T11:15:30.999+01:00"))).toMatch(/^20261220T101530Z-[0-9a-f]{6}$/);
});

test("versions sort by time, within one second too", () => {
  const versions = Array.from({ length: 2000 }, (_, millisecond) => newVersion(new Date(1.8e12 + millisecond)));
  expect(versions.toSorted()).toEqual(versions);
  expect(versions.filter((version) => !VERSION_PATTERN.test(version))).toEqual([]);
});
