import type { ErrorCode } from "./error-codes.js";
import type { Remedies } from "./warnings.js";

/** Where in the data a problem is. Each part is there only where it is known. */
export interface DataPlace {
  file?: string;
  /** From 1. In a workbook it is the row, and in a list of JSON objects the object. */
  line?: number;
  column?: string;
}

/**
 * A problem that the user can mend: bad data, a bad recipe, a bad request. The message names the cause and the
 * remedy, and `code` is stable. Trying again cannot help, so these are never retried. Any other error is a fault
 * of ours or of the platform.
 */
export class DropfitError extends Error {
  override readonly name = "DropfitError";
  readonly place: DataPlace;
  /** They reach logs and notices, so they never quote a cell. */
  readonly remedies: Remedies;

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions & DataPlace & Remedies,
  ) {
    super(message, options);
    const { remedy, alternatives } = options ?? {};
    this.place = placeOf(options ?? {});
    this.remedies = { ...(remedy && { remedy }), ...(alternatives && { alternatives }) };
  }
}

/**
 * Storage answered 401 or 403. This is no `DropfitError`, which code takes as a verdict on what it was reading: it says
 * nothing about the data, and passes by itself while a new role spreads.
 */
export class StorageRefused extends Error {
  override readonly name = "StorageRefused";
  readonly code = "AccessDenied";

  /** `where` is the address that was refused, without any secret. */
  constructor(
    message: string,
    readonly where: string,
  ) {
    super(message);
  }
}

/** Whether an error has a stable code, and a message that is meant for the user. */
export function isCoded(error: unknown): error is DropfitError | StorageRefused {
  return error instanceof DropfitError || error instanceof StorageRefused;
}

/** An error as plain data, as run records and HTTP answers hold it. */
export interface Failure extends DataPlace, Remedies {
  code: string;
  message: string;
}

/** Raises again a failure that was stored, or was sent by another thread. Another release may have given it its code. */
export function errorOf({ code, message, ...rest }: Failure): DropfitError {
  return new DropfitError(code as ErrorCode, message, rest);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Removes account keys, SAS signatures and function keys from text that is about to be logged or stored. */
export function redact(text: string): string {
  return text
    .replace(/\b(AccountKey|SharedAccessSignature|SharedAccessKey)=[^;\s"']+/gi, "$1=REDACTED")
    .replace(/([?&;](?:sig|code))=[^&\s"']+/gi, "$1=REDACTED");
}

export function failureOf(error: unknown): Failure {
  const fields = error instanceof DropfitError && { ...error.place, ...error.remedies };
  return { code: isCoded(error) ? error.code : "InternalError", message: redact(messageOf(error)), ...fields };
}

/** Only the parts that are known. */
export function placeOf({ file, line, column }: DataPlace): DataPlace {
  return Object.fromEntries(Object.entries({ file, line, column }).filter(([, part]) => part !== undefined));
}
