import type { TokenCredential } from "@azure/identity";
import { DropfitError } from "../errors.js";
import type { Settings } from "../settings.js";
import { findConnection, ownConnection, type Connection } from "./connection.js";
import type { BlobLocation } from "./location.js";

export interface Access {
  settings: Settings;
  credential?: TokenCredential;
  /** The container that `wasb:///` means. */
  defaultContainer: string;
  /** A "user" may name any path or account. A request may name only these containers of ours, and these accounts. */
  trust: "user" | { containers: string[]; accounts: string[] };
}

/** The setting that holds a SAS token for an account that is not ours. */
function sasSettingOf(account: string): string {
  return `DROPFIT_SAS_${account.toUpperCase()}`;
}

/** Decides whether `location` may be reached, and with what. Our credentials only ever go to our own endpoint. */
export function connectionFor(location: BlobLocation, container: string, access: Access): Connection {
  const { settings, trust } = access;
  const own = location.endpoint ? findConnection(settings) : ownConnection(settings);
  if (!own || !isOwn(location, own)) return foreignConnection(location, access);
  if (trust === "user") return location.sas ? { name: own.name, blobUrl: own.blobUrl, sas: location.sas } : own;
  if (trust.containers.includes(container)) return own;
  throw notAllowed(`the container "${container}"`, `Put the data in ${trust.containers.join(" or ")}.`);
}

export function checkLocalAccess({ trust, defaultContainer }: Access): void {
  if (trust === "user") return;
  throw notAllowed("a local path", `For a file in the ${defaultContainer} container, write wasb:///<its path>.`);
}

function isOwn({ endpoint, account }: BlobLocation, own: Connection): boolean {
  const spelledAlike = (url: string) => url.replace("//localhost:", "//127.0.0.1:");
  return !endpoint || account === own.name || spelledAlike(endpoint) === spelledAlike(own.blobUrl);
}

function foreignConnection({ endpoint = "", account = "", sas }: BlobLocation, access: Access): Connection {
  const { settings, trust } = access;
  if (trust !== "user") {
    if (!account) throw notAllowed("a host other than Azure Storage", "Copy the data to the app's own account.");
    if (!trust.accounts.some((allowed) => allowed.toLowerCase() === account)) {
      throw notAllowed(`the account "${account}"`, "Add it to the DROPFIT_ALLOWED_ACCOUNTS setting.");
    }
    // A run's later steps would need the token, and secrets are never stored with a run.
    if (sas) throw notAllowed("a SAS token", `Put the token in the ${sasSettingOf(account)} setting instead.`);
  }
  return { name: account, blobUrl: endpoint, sas: sas ?? settings[sasSettingOf(account)]?.replace(/^\?/, "") };
}

function notAllowed(what: string, remedy: string): DropfitError {
  return new DropfitError("LocationNotAllowed", `A request cannot name ${what}. ${remedy}`);
}
