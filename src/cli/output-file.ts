import { PassThrough, type Writable } from "node:stream";
import { accessFor } from "../library/connect.js";
import { storeAt } from "../storage/locate.js";

/** The file at `location` appears whole or not at all, so a failure leaves an earlier one as it was. */
export async function writeTo<Result>(location: string, fill: (output: Writable) => Promise<Result>): Promise<Result> {
  const [, folder = "./", name, query = ""] = /^(.*[/\\])?(.*?)((?<=:\/\/.*)\?.*)?$/s.exec(location) ?? [];
  const store = await storeAt(folder + query, await accessFor({}));
  const output = new PassThrough();
  const filled = fill(output).then(
    (result) => (output.end(), result),
    (error: Error) => (output.destroy(error), Promise.reject(error)),
  );
  const [result] = await Promise.all([filled, store.write(name, output)]);
  return result;
}
