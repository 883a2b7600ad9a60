import type { TokenCredential } from "@azure/identity";
import { DropfitError } from "../errors.js";
import { listSetting, SETTINGS, type Settings } from "../settings.js";
import { findConnection, ownConnection, type Connection } from "./connection.js";
import { azureAccount, ONELAKE, type BlobLocation } from "./location.js";

export interface Access {
  settings: Settings;
  credential?: TokenCredential;
  /** The container that `wasb:///` means. */
  defaultContainer: string;
  /** A "user" may name any path or account. A request may name only these containers of ours, and these accounts. */
  trust: "user" | { containers: string[]; accounts: string[] };
}

/**
 * Decides whether `location` may be reached, and with what. Our key goes only to our own endpoint, and our identity
 * only there and to the accounts that are listed for it.
 */
export function connectionFor(location: BlobLocation, container: string, access: Access): Connection {
  const { settings, trust } = access;
  const own = location.endpoint ? findConnection(settings) : ownConnection(settings);
  if (!own || !isOwn(location, own)) return foreignConnection(location, own, access);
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

function foreignConnection(location: BlobLocation, own: Connection | undefined, access: Access): Connection {
  const { endpoint = "", account = "", sas } = location;
  const { settings, trust } = access;
  const getsIdentity = listSetting(settings, SETTINGS.identityAccounts).some((entry) =>
    isNamedBy(entry, location, own),
  );
  if (trust !== "user" && !getsIdentity) {
    if (!account) throw notAllowed("a host other than Azure Storage", "Copy the data to the app's own account.");
    if (!trust.accounts.some((allowed) => allowed.toLowerCase() === account)) {
      throw notAllowed(
        `the account "${account}"`,
        `Add it to ${SETTINGS.allowedAccounts} or ${SETTINGS.identityAccounts}.`,
      );
    }
  }
  // A run's later steps would need the token, and secrets are never stored with a run.
  if (trust !== "user" && sas) {
    const remedy = getsIdentity
      ? "Leave it out."
      : `Add ${account}=<token> to the ${SETTINGS.sasTokens} setting instead.`;
    throw notAllowed("a SAS token", remedy);
  }
  if (getsIdentity && !sas) return { name: account, blobUrl: endpoint, identity: own?.identity ?? { managed: false } };
  return { name: account, blobUrl: endpoint, sas: sas ?? storedSas(settings, account) };
}

/** An account's own setting, such as DROPFIT_SAS_PARTNER, wins over the list that the templates fill. */
function storedSas(settings: Settings, account: string): string | undefined {
  // A token may hold commas, so only spaces separate them.
  const pairs = (settings[SETTINGS.sasTokens]?.match(/\S+/g) ?? []).map((pair) => {
    const [, name, token] = /^([a-z0-9]{3,24})=(.*\bsig=.*)$/i.exec(pair) ?? [];
    if (name) return [name.toLowerCase(), token] as const;
    const remedy = "Write each token after its account's name, as in partner=sv=…&sig=…, with spaces between them.";
    throw new DropfitError("BadSetting", `${SETTINGS.sasTokens} cannot be read. ${remedy}`);
  });
  // An account that is named "tokens" must not be sent the whole list.
  const own = `DROPFIT_SAS_${account.toUpperCase()}`;
  return ((own === SETTINGS.sasTokens ? undefined : settings[own]) ?? new Map(pairs).get(account))?.replace(/^\?/, "");
}

/** A bare name means an account in our own cloud. The same name in another cloud may be a stranger's. */
function isNamedBy(entry: string, { endpoint, account }: BlobLocation, own: Connection | undefined): boolean {
  const name = entry.toLowerCase();
  if (name === ONELAKE) return account === ONELAKE;
  if (/^[a-z0-9]{3,24}$/.test(name)) {
    const cloud = /^https:\/\/\w+\.blob\.(core\.[\w.]+)$/.exec(own?.blobUrl ?? "")?.[1] ?? "core.windows.net";
    return endpoint === `https://${name}.blob.${cloud}`;
  }
  if (name.startsWith("https://") && URL.canParse(entry)) {
    const { host, origin, pathname, search } = new URL(entry);
    const [azure, path] = [azureAccount(host), pathname.replace(/\/+$/, "")];
    // An entry that names a container would seem to grant less than it does.
    if (!search && !(azure && path)) return endpoint === (azure?.endpoint ?? origin + path);
  }
  // The entry is not quoted, since it may hold a token.
  const remedy = "List account names, such as teamlake or onelake, or the https addresses of whole accounts.";
  throw new DropfitError("BadSetting", `${SETTINGS.identityAccounts} holds something that is no account. ${remedy}`);
}

function notAllowed(what: string, remedy: string): DropfitError {
  return new DropfitError("LocationNotAllowed", `A request cannot name ${what}. ${remedy}`);
}
