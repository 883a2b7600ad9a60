import { DropfitError } from "../errors.js";
import type { Settings } from "../settings.js";

/** Where an account is and how to sign in to it. With no key, SAS token or identity, access is anonymous. */
export interface Connection {
  name: string;
  blobUrl: string;
  queueUrl?: string;
  key?: string;
  sas?: string;
  identity?: { managed: boolean; clientId?: string };
}

/** The emulator's account. Its key is published, and the same everywhere. */
const EMULATOR = {
  name: "devstoreaccount1",
  key: "Eby8vdM02xNOcqFlqUwJPLlmEtlCDXJ1OUzFT50uSRZ6IFsuFq2UVErCz4I6tq/K1SZFPTOtr/KBHBeksoGMGw==",
};

export const EMULATOR_PORTS = { blob: 10000, queue: 10001 };

export function emulatorConnectionString(ports = EMULATOR_PORTS): string {
  const { name, key } = EMULATOR;
  const endpoints = `BlobEndpoint=http://127.0.0.1:${ports.blob}/${name};QueueEndpoint=http://127.0.0.1:${ports.queue}/${name}`;
  return `DefaultEndpointsProtocol=http;AccountName=${name};AccountKey=${key};${endpoints}`;
}

/** Our own account, read from the settings as the Functions host reads it. */
export function findConnection(settings: Settings): Connection | undefined {
  const text = settings.AzureWebJobsStorage?.trim();
  return text ? parseConnectionString(text) : identityConnection(settings);
}

export function ownConnection(settings: Settings): Connection {
  const connection = findConnection(settings);
  if (connection) return connection;
  throw new DropfitError(
    "NoStorage",
    "No storage account is set. Start `dropfit dev`, or set AzureWebJobsStorage to a connection string, or set " +
      "AzureWebJobsStorage__accountName to sign in with your Azure identity.",
  );
}

function parseConnectionString(text: string): Connection {
  const pairs = [...text.matchAll(/(\w+)\s*=([^;"']*)/g)];
  const fields = new Map(pairs.map(([, key, value]) => [key.toLowerCase(), value.trim()]));
  if (fields.get("usedevelopmentstorage")?.toLowerCase() === "true") {
    return parseConnectionString(emulatorConnectionString());
  }
  const [protocol, suffix] = [fields.get("defaultendpointsprotocol"), fields.get("endpointsuffix")];
  const endpoint = (service: string) =>
    fields.get(`${service}endpoint`) ?? defaultUrl(fields.get("accountname"), service, protocol, suffix);
  return {
    ...endpoints(fields.get("accountname"), endpoint("blob"), endpoint("queue")),
    key: fields.get("accountkey"),
    sas: fields.get("sharedaccesssignature")?.replace(/^\?/, ""),
  };
}

function identityConnection(settings: Settings): Connection | undefined {
  const setting = (name: string) => settings[`AzureWebJobsStorage__${name}`]?.trim() || undefined;
  const name = setting("accountName");
  const endpoint = (service: string) => setting(`${service}ServiceUri`) ?? defaultUrl(name, service);
  if (!endpoint("blob")) return undefined;
  return {
    ...endpoints(name, endpoint("blob"), endpoint("queue")),
    identity: { managed: setting("credential")?.toLowerCase() === "managedidentity", clientId: setting("clientId") },
  };
}

function defaultUrl(name: string | undefined, service: string, protocol = "https", suffix = "core.windows.net") {
  return name && `${protocol}://${name}.${service}.${suffix}`;
}

function endpoints(name: string | undefined, blobUrl = "", queueUrl?: string): Connection {
  if (!/^https?:/i.test(blobUrl) || !URL.canParse(blobUrl)) {
    // The setting is not quoted, since it may hold a key.
    throw new DropfitError(
      "BadSetting",
      "AzureWebJobsStorage names no account. A connection string needs AccountName or a BlobEndpoint URL, or is " +
        "UseDevelopmentStorage=true.",
    );
  }
  const { origin, hostname, pathname } = new URL(blobUrl);
  const [, inPath] = pathname.split("/");
  return {
    name: name ?? (inPath || hostname.split(".")[0]),
    blobUrl: origin + pathname.replace(/\/+$/, ""),
    queueUrl: queueUrl?.replace(/\/+$/, ""),
  };
}
