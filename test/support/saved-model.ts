import { migrateModel } from "../../src/model/migrate.js";
import { parseStored } from "../../src/model/serialize.js";

export const parseModel = (bytes, sourceName) => parseStored(bytes, sourceName, migrateModel);
