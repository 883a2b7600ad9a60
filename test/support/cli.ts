import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { built } from "./built.js";

/** The environment, less anything that could point a test at a real account. */
const environment = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(AzureWebJobs|DROPFIT_)/.test(name)),
);

/** Runs the built command line. */
export function dropfit(args: string[], { cwd, env }: { cwd?: string; env?: Record<string, string> } = {}) {
  const options = { cwd, env: { ...environment, ...env }, maxBuffer: 1 << 28 };
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    execFile(process.execPath, [fileURLToPath(built("bundles/dropfit")), ...args], options, (error, stdout, stderr) =>
      resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
  });
}
