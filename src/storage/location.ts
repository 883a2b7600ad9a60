import { fileURLToPath } from "node:url";
import { DropfitError } from "../errors.js";
import { checkPath } from "./paths.js";

export type Location = { kind: "local"; path: string } | BlobLocation;

export interface BlobLocation {
  kind: "blob";
  /** The blob service's URL. Absent for `wasb:///`, which means our own account. */
  endpoint?: string;
  /** Set only if the host is one of Azure's, so that no other host can pass for an account. */
  account?: string;
  /** Absent for the default container. */
  container?: string;
  /** The path is not URL-encoded. */
  path: string;
  sas?: string;
}

/** Microsoft Fabric's lake is one account, whose containers are its workspaces. */
export const ONELAKE = "onelake";

const ONELAKE_HOST = /^((?:[a-z0-9]+-)?onelake)\.(?:blob|dfs)\.fabric\.microsoft\.com(?::443)?$/;
/** A storage account that is named "onelake" must not pass for OneLake. */
const AZURE_HOST =
  /^(?!onelake\.)([a-z0-9]{3,24})\.(?:blob|dfs)\.(core\.(?:windows\.net|chinacloudapi\.cn|usgovcloudapi\.net))(?::443)?$/;
const ANY_HOST = /^([a-z0-9.-]+|\[[0-9a-f:]+\])(:\d{1,5})?$/;
/** As in the SDK, an address or a port marks an emulator, whose account is the first name in the path. */
const EMULATOR_HOST = /^(localhost|[\d.]+|\[.*\])$|:\d+$/;
const CONTAINER = /^([a-z0-9][a-z0-9-]{2,62}|\$web|\$root)$/;
const WORKSPACE = /^[^/\\\p{Cc}\p{Cs}]+$/u;

const FORMS =
  "Give a local path, wasbs://container@account.blob.core.windows.net/path, wasb:///path, " +
  "abfss://container@account.dfs.core.windows.net/path or a blob's https URL.";

/** This parses by hand, because `URL` takes the container for a user name, cuts names at "#" and resolves "..". */
export function parseLocation(text: string): Location {
  if (text.trim() === "" || text.includes("\0")) throw badLocation("A location is empty or holds a NUL character.");
  const uri = /^([a-z][a-z0-9+.-]+):\/\/([^/?]*)\/?(.*)$/is.exec(text.trim());
  if (!uri) return { kind: "local", path: text };
  const [scheme, authority] = [uri[1].toLowerCase(), uri[2]];
  if (/^(wasb|abfs)s?$/.test(scheme)) return parseHadoopUri(authority, uri[3]);
  if (/^https?$/.test(scheme)) return parseBlobUrl(scheme, authority.toLowerCase(), uri[3]);
  if (scheme === "file" && authority === "") return parseFileUrl(text);
  throw badLocation(`dropfit cannot read ${scheme}:// locations.`);
}

/** A location with no secret in it that parses back to the same place. */
export function formatLocation({ endpoint, container, path }: BlobLocation): string {
  if (!endpoint) return `wasb:///${path}`;
  return `${endpoint}/${`${container}/${path}`.replace(/[%?#\s]/g, encodeURIComponent)}`;
}

function parseFileUrl(text: string): Location {
  try {
    return { kind: "local", path: fileURLToPath(text) };
  } catch {
    throw badLocation("The file URL is not valid.");
  }
}

/** Hadoop's paths are literal: "%20" is three characters, and "?" is a wildcard unless a signature follows it. */
function parseHadoopUri(authority: string, rest: string): BlobLocation {
  const { path, sas } = splitQuery(rest, /\?(?=([^?/]*&)?sig=)/);
  if (authority === "") return { kind: "blob", path: checkPath(path), sas };
  const [name, host = "", ...extra] = authority.split("@");
  const azure = azureAccount((host.includes(".") ? host : `${host}.blob.core.windows.net`).toLowerCase());
  if (!azure || extra.length > 0) throw badLocation("The location does not name a container and an Azure account.");
  const container = azure.account === ONELAKE ? checkWorkspace(name) : checkContainer(name.toLowerCase());
  return { kind: "blob", ...azure, container, path: checkPath(path), sas };
}

function parseBlobUrl(scheme: string, host: string, rest: string): BlobLocation {
  if (!ANY_HOST.test(host) || !URL.canParse(`${scheme}://${host}`)) throw badLocation("The URL's host is not valid.");
  const { path, sas } = splitQuery(rest, /\?(?=\w+=|$)/);
  const names = path.split("/");
  const inPath = () => (EMULATOR_HOST.test(host) ? `/${checkPath(names.shift() ?? "")}` : "");
  const azure = azureAccount(host);
  const service = azure ?? { endpoint: `${scheme}://${host}${inPath()}` };
  const container = (azure?.account === ONELAKE ? checkWorkspace : checkContainer)(names.shift() ?? "");
  return { kind: "blob", ...service, container, path: checkPath(decodeLeniently(names.join("/"))), sas };
}

/** Data Lake accounts answer on their blob endpoint too, and every account answers over HTTPS. */
export function azureAccount(host: string): { account: string; endpoint: string } | undefined {
  // A regional address stays regional, because it is chosen to keep the data in that region.
  const [, lake] = ONELAKE_HOST.exec(host) ?? [];
  if (lake) return { account: ONELAKE, endpoint: `https://${lake}.blob.fabric.microsoft.com` };
  const [, account, suffix] = AZURE_HOST.exec(host) ?? [];
  return account ? { account, endpoint: `https://${account}.blob.${suffix}` } : undefined;
}

function splitQuery(text: string, mark: RegExp): { path: string; sas?: string } {
  const at = text.search(mark);
  return at < 0 ? { path: text } : { path: text.slice(0, at), sas: text.slice(at + 1) || undefined };
}

/** People paste names such as "50%.csv" into URLs as they are. */
export function decodeLeniently(path: string): string {
  return path.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

function checkContainer(name: string): string {
  if (CONTAINER.test(name)) return name;
  throw badLocation("The location names no container: 3 to 63 lower-case letters, digits and hyphens.");
}

function checkWorkspace(written: string): string {
  const name = decodeLeniently(written);
  if (WORKSPACE.test(name)) return checkPath(name);
  throw badLocation("The OneLake location names no workspace.");
}

// The location itself is never quoted: a malformed one may hold a secret anywhere.
function badLocation(cause: string): DropfitError {
  return new DropfitError("BadLocation", `${cause} ${FORMS}`);
}
