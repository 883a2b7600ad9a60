import { setTimeout as sleep } from "node:timers/promises";
import { DropfitError, messageOf, redact, StorageRefused } from "../errors.js";

/** Storage kept failing, for reasons that are not the user's. Trying again later may help. */
export class StorageUnavailable extends Error {
  override readonly name = "StorageUnavailable";

  /** `status` is absent where no answer came. */
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

const RETRY_DELAYS_MS = [20, 50, 100, 200, 400, 800, 1000, 1000];
const GIVE_UP_AFTER_MS = 60_000;
const PASSING_STATUSES = [408, 429, 500, 502, 503, 504];
const SLOWEST_BYTES_PER_MS = 16;

export const ROLE_REMEDY =
  "Check that the identity has the roles Storage Blob Data Contributor and Storage Queue Data Contributor. A new role " +
  "can take 30 minutes to apply.";
const SECRET_REMEDY =
  "With a key or SAS token, check that it allows this and has not expired. An account other than the one that " +
  "AzureWebJobsStorage names needs a SAS token, or a place in DROPFIT_IDENTITY_ACCOUNTS and the role Storage Blob Data Reader.";
/** The remedy for each of Azure's error codes. */
const REFUSAL_REMEDIES = new Map([
  ["AuthorizationFailure", `Check that the account's firewall lets this caller in. ${ROLE_REMEDY} ${SECRET_REMEDY}`],
  ["KeyBasedAuthenticationNotPermitted", "The account takes no keys. Set AzureWebJobsStorage__accountName instead."],
]);

/** How long storage may stay silent before its connection counts as cut. */
export const SILENCE_MS = 20_000;

export interface Attempt {
  abortSignal: AbortSignal;
  /** An earlier attempt may have taken effect even though it seemed to fail. */
  isRetry: boolean;
}

/**
 * Retries a request through transient faults, for a few seconds. The SDK's own retries are switched off: they miss a
 * connection that is cut or falls silent in mid-body, and hide whether a write was sent twice.
 */
export async function retrying<Result>(
  where: string,
  request: (attempt: Attempt) => Promise<Result>,
  bytesSent = 0,
): Promise<Result> {
  const deadline = Date.now() + GIVE_UP_AFTER_MS;
  for (let failures = 0; ; failures++) {
    const silence = new AbortController();
    const timer = setTimeout(() => silence.abort(), SILENCE_MS + bytesSent / SLOWEST_BYTES_PER_MS);
    try {
      return await request({ abortSignal: silence.signal, isRetry: failures > 0 });
    } catch (error) {
      const mayRetry = isPassing(error) && failures < RETRY_DELAYS_MS.length && Date.now() < deadline;
      if (!mayRetry) throw explain(error, where);
    } finally {
      clearTimeout(timer);
    }
    await sleep(RETRY_DELAYS_MS[failures] * (0.5 + Math.random() / 2));
  }
}

/** Makes a `catch` handler that turns the given HTTP statuses into `undefined`. */
export function ignoring(...statuses: number[]): (error: unknown) => undefined {
  return (error) => {
    if (!statuses.includes(statusOf(error) ?? 0) || isRefusal(error)) throw error;
    return undefined;
  };
}

export function inputChanged(where: string): DropfitError {
  return new DropfitError(
    "InputChanged",
    `${where} was replaced or deleted while it was being read. Start again once it has stopped changing.`,
  );
}

function statusOf(error: unknown): number | undefined {
  return (error as { statusCode?: number }).statusCode;
}

/** An answer to HEAD has no body, so its code comes in a header, which the SDK puts among the details. */
function codeOf(error: unknown): string | undefined {
  const { code, details } = error as { code?: string; details?: { errorCode?: string } };
  return code ?? details?.errorCode;
}

function isPassing(error: unknown): boolean {
  if (error instanceof DropfitError || !(error instanceof Error)) return false;
  const status = statusOf(error);
  if (status !== undefined && status >= 300) return PASSING_STATUSES.includes(status);
  return ["RestError", "AbortError"].includes(error.name) || codeOf(error) === "ECONNRESET";
}

function isRefusal(error: unknown): boolean {
  return statusOf(error) === 401 || statusOf(error) === 403 || codeOf(error) === "PublicAccessNotPermitted";
}

// The SDK's error is never kept as the cause: it holds the request, and so the signature or token.
function explain(error: unknown, where: string): Error {
  if (error instanceof DropfitError) return error;
  const reason = redact([statusOf(error), codeOf(error) ?? messageOf(error).split("\n")[0]].filter(Boolean).join(" "));
  if (isRefusal(error)) {
    const remedy = REFUSAL_REMEDIES.get(codeOf(error) ?? "") ?? `${ROLE_REMEDY} ${SECRET_REMEDY}`;
    return new StorageRefused(`Storage refused access to ${where} (${reason}). ${remedy}`, where);
  }
  if (statusOf(error) === 404) {
    return new DropfitError("NotFound", `The container or queue of ${where} does not exist. Create it first.`);
  }
  if (isPassing(error))
    return new StorageUnavailable(`Storage is not answering for ${where} (${reason}).`, statusOf(error));
  return new Error(`Storage failed for ${where} (${reason}).`);
}
