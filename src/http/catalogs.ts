import { DropfitError } from "../errors.js";
import { openCatalog, type Catalog } from "../scoring/catalog.js";
import type { Store } from "../storage/store.js";

const catalogs = new WeakMap<Store, Catalog>();

/** The models that this instance serves. A route that changes a champion tells it, so that the change shows at once. */
export function catalogOf(models: Store): Catalog {
  const catalog = catalogs.get(models) ?? openCatalog(withoutProjectNames(models));
  catalogs.set(models, catalog);
  return catalog;
}

/**
 * The catalog answers callers whose key may only score. It lists the projects to suggest one for an unknown name, so
 * it gets a store that will not list them.
 */
function withoutProjectNames(models: Store): Store {
  return {
    ...models,
    folders(folder) {
      if (folder !== "") return models.folders(folder);
      throw new DropfitError("NotFound", "There is no project of that name. Check its spelling and its letter case.");
    },
  };
}
