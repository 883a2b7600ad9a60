import { createRequire } from "node:module";
import { pathToFileURL } from "node:url";

/** The URL by which a child process can import a built module, such as "storage/folder". */
export const built = (name: string) => pathToFileURL(createRequire(import.meta.url).resolve(`#dist/src/${name}.js`));
