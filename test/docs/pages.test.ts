import { test, vi } from "vitest";
import { blocksOf, PAGES } from "../support/docs.js";
import { followPage, isCode, isRun, needsOf } from "../support/manual.js";

// A page spends part of its time waiting for the app's timers, so a few are followed at once.
vi.setConfig({ maxConcurrency: 3 });

for (const page of PAGES) {
  const blocks = blocksOf(page).filter(isCode);
  for (const block of blocks.filter((own) => !isRun(own))) test.skip(`${block.place} needs ${needsOf(block)}`);
  if (!blocks.some(isRun)) continue;

  test.concurrent(`${page} can be followed, and prints what it shows`, async ({ expect, onTestFinished }) => {
    expect((await followPage(page, { onTestFinished })).blocksRun).toBe(blocks.filter(isRun).length);
  });
}
