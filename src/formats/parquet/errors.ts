import { DropfitError, messageOf } from "../../errors.js";
import type { SourceFile } from "../../storage/store.js";
import { corruptFile } from "../bytes.js";
import { unsupportedFormat } from "../other-formats.js";

export const TOO_LONG = "too long for a number: ";

const NOT_IMPLEMENTED = /not implemented|not (yet )?supported|only supported|unsupported/i;
// A read is an "Invalid argument" when the file's own footer gave an impossible offset.
const NOT_THE_FILES_FAULT =
  /No space left|^(Permission|Catalog|Parser|Interrupt)|Cannot open file|Could not (read from(?!.*Invalid argument$)|write)/i;

/** Turns DuckDB's failure to read `paths`, which are copies of `files`, into an error that names the file. */
export function explainFailure(error: unknown, files: SourceFile[], paths: string[]): unknown {
  const [message] = messageOf(error).split("\n");
  const isDuckDbs = /^(\w+ ){0,2}Error:|Thrift|TProtocol|snappy/i.test(message);
  if (error instanceof DropfitError || !isDuckDbs || NOT_THE_FILES_FAULT.test(message)) return error;
  const at = paths.findIndex((path) => message.includes(path));
  const name = at >= 0 || files.length === 1 ? files[Math.max(at, 0)].name : `${files[0].name}, or a part after it,`;
  const detail = message.replace(paths[at] ?? name, name);
  if (message.includes(TOO_LONG)) {
    const column = message.slice(message.indexOf(TOO_LONG) + TOO_LONG.length);
    const remedy = `Add \`read: { types: { ${column}: text } }\` to the recipe, or say \`number\` to have them rounded.`;
    return new DropfitError(
      "BadValue",
      `${name} has integers in column ${column} that are too long for a number. ${remedy}`,
    );
  }
  if (!NOT_IMPLEMENTED.test(message)) return corruptFile(name, detail);
  return unsupportedFormat(name, `a kind of Parquet (${detail})`, "Write it again with the writer's usual settings.");
}
