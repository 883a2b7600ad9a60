import type { TokenCredential } from "@azure/identity";
import type { QueueClient } from "@azure/storage-queue";
import { DropfitError } from "../errors.js";
import { once } from "../once.js";
import type { Settings } from "../settings.js";
import { blobStore, type BlobStoreOptions } from "./blob.js";
import { ownConnection, type Connection } from "./connection.js";
import { ignoring, retrying } from "./faults.js";
import type { Queue, Store } from "./store.js";

/** A storage account. Each of Azure's packages loads when it is first needed. */
export interface Account {
  container(name: string, options?: BlobStoreOptions): Store;
  queue<Message>(name: string): Queue<Message>;
  /** The SDK's own client, without retries, for the development host to receive messages with. */
  queueClient(name: string): Promise<QueueClient>;
  /** Creates those that are missing. */
  create(containers: readonly string[], queues: readonly string[]): Promise<void>;
}

export interface AccountOptions {
  /** Stands in for the identity that the `AzureWebJobsStorage__*` settings would choose. */
  credential?: TokenCredential;
}

// `retrying` does the retries.
const CLIENT_OPTIONS = { retryOptions: { maxTries: 1 } };
const NEVER_EXPIRES = -1;

/** Our own account: the one that `AzureWebJobsStorage`, or its `__` forms, names. */
export function openAccount(settings: Settings, options: AccountOptions = {}): Account {
  return connect(ownConnection(settings), options);
}

export function connect(connection: Connection, { credential }: AccountOptions = {}): Account {
  const { name: account, blobUrl, queueUrl, key, sas, identity } = connection;
  const signed = (url: string) => (sas ? `${url}?${sas}` : url);
  const tokens = once(async () => identity && (credential ?? (await credentialOf(identity))));

  const blobService = once(async () => {
    const { BlobServiceClient, StorageSharedKeyCredential } = await import("@azure/storage-blob");
    const signer = key ? new StorageSharedKeyCredential(account, key) : await tokens();
    return new BlobServiceClient(signed(blobUrl), signer, CLIENT_OPTIONS);
  });

  const queueService = once(async () => {
    if (!queueUrl) {
      throw new DropfitError(
        "BadSetting",
        "AzureWebJobsStorage has no queue endpoint. Add QueueEndpoint, or set AzureWebJobsStorage__queueServiceUri.",
      );
    }
    const { QueueServiceClient, StorageSharedKeyCredential } = await import("@azure/storage-queue");
    const signer = key ? new StorageSharedKeyCredential(account, key) : await tokens();
    return new QueueServiceClient(signed(queueUrl), signer, CLIENT_OPTIONS);
  });

  const containerClient = async (name: string) => (await blobService()).getContainerClient(name);
  const queueClient = async (name: string) => (await queueService()).getQueueClient(name);

  async function create(where: string, opening: ReturnType<typeof containerClient | typeof queueClient>) {
    const client = await opening;
    await retrying(where, ({ abortSignal }) => client.create({ abortSignal }).catch(ignoring(409)));
  }

  return {
    container: (name, options) =>
      blobStore({ url: `${blobUrl}/${name}`, client: once(() => containerClient(name)) }, options),
    queueClient,

    queue: (name) => ({
      async send(message, visibilityTimeout) {
        const client = await queueClient(name);
        await retrying(`${queueUrl}/${name}`, ({ abortSignal }) =>
          client.sendMessage(JSON.stringify(message), {
            abortSignal,
            visibilityTimeout,
            messageTimeToLive: NEVER_EXPIRES,
          }),
        );
      },
    }),

    async create(containers, queues) {
      await Promise.all([
        ...containers.map((name) => create(`${blobUrl}/${name}`, containerClient(name))),
        ...queues.map((name) => create(`${queueUrl}/${name}`, queueClient(name))),
      ]);
    },
  };
}

async function credentialOf({ managed, clientId }: NonNullable<Connection["identity"]>): Promise<TokenCredential> {
  const { DefaultAzureCredential, ManagedIdentityCredential } = await import("@azure/identity");
  return managed
    ? new ManagedIdentityCredential({ clientId })
    : new DefaultAzureCredential({ managedIdentityClientId: clientId });
}
