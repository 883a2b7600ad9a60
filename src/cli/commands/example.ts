import { DropfitError } from "../../errors.js";
import { folderStore } from "../../storage/folder.js";
import { EXAMPLE_SETS, type ExampleSet } from "../examples/sets.js";
import { print } from "../terminal.js";

export async function exampleCommand(folder = ".", { set }: { set: ExampleSet }): Promise<void> {
  const store = folderStore(folder);
  const tables = Object.entries(await EXAMPLE_SETS[set]());
  for (const [name, text] of tables) {
    const there = await store.read(name);
    if (there && there.bytes.toString() !== text) {
      throw new DropfitError(
        "BadLocation",
        `${store.describe(name)} exists, and is not the example. Name another folder: dropfit example <folder>`,
      );
    }
  }
  for (const [name, text] of tables) await store.write(name, text);
  print(`Generated ${tables.map(([name]) => name).join(", ")}.`);
}
