import { prune, remove, type PruneOptions, type RemoveOptions } from "../../library/remove.js";
import { formatCount } from "../../numbers.js";
import { print } from "../terminal.js";

export async function pruneCommand(project: string, options: PruneOptions): Promise<void> {
  const versions = await prune(project, options);
  const verb = options.dryRun ? "Would remove" : "Removed";
  print([`${verb} ${countOf(versions)} of ${project}${versions.length > 0 ? ":" : "."}`, ...versions].join("\n"));
}

export async function removeCommand(name: string, options: RemoveOptions): Promise<void> {
  const versions = await remove(name, options);
  print(
    options.version ? `Removed version ${options.version} of ${name}.` : `Removed ${name}, with ${countOf(versions)}.`,
  );
}

const countOf = ({ length }: string[]) => `${formatCount(length)} ${length === 1 ? "version" : "versions"}`;
