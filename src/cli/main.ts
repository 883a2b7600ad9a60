#!/usr/bin/env node
import { CommanderError } from "commander";
import { DropfitError, messageOf, redact } from "../errors.js";
import { program } from "./program.js";
import { complain } from "./terminal.js";

const EXIT = { ourFault: 1, badInput: 2, interrupted: 130 };

// Whoever was reading, such as `head`, has seen enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  process.exitCode = exitCodeFor(error);
}

function exitCodeFor(error: unknown): number {
  // Commander has printed its own message.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT.badInput;
  const { name, code } = error as NodeJS.ErrnoException;
  if (code === "EPIPE") return 0;
  if (name === "AbortError") return EXIT.interrupted;
  if (error instanceof DropfitError) {
    complain(`${error.code}: ${redact(error.message)}`);
    return EXIT.badInput;
  }
  const isBug = error instanceof Error && name !== "StorageUnavailable";
  complain(redact((isBug && error.stack) || messageOf(error)));
  return EXIT.ourFault;
}
