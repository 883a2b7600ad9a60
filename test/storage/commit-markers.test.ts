import { expect, it } from "vitest";
import { filesAt, folderOf } from "../support/inputs.js";

const part = (job, task = 0) => `part-0000${task}-tid-${job}-aaa-1-c000.csv`;
const namesAt = async (location) => (await filesAt(location)).map(({ name }) => name);

it("reads only the parts that a Databricks job committed and no later one removed", async () => {
  const parts = [part(1), part(2), part(2, 1), part(3), part(4), part(5)];
  const folder = folderOf({
    ...Object.fromEntries(parts.map((name) => [`k=1/${name}`, "id\n1\n"])),
    "k=1/_committed_1": JSON.stringify({ added: [part(1)], removed: [] }),
    "k=1/_started_2": "",
    "k=1/_committed_2": JSON.stringify({ added: [part(2)], removed: [part(1)] }),
    "k=1/_started_3": "",
    "k=1/_started_4": "",
    "k=1/_committed_4": '{"added":["par',
  });
  // The fifth job's markers have been vacuumed.
  const live = [`k=1/${part(2)}`, `k=1/${part(5)}`];
  expect([await namesAt(folder), await namesAt(`${folder}/k=1/part-*.csv`)]).toEqual([live, live]);
});
