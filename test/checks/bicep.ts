import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const PACKAGE = "Azure.Bicep.CommandLine.linux-x64";
const VERSION = "0.49.2";
const CACHE = join(import.meta.dirname, "../../node_modules/.cache/bicep");

const PROJECT = `<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup><TargetFramework>net$(BundledNETCoreAppTargetFrameworkVersion)</TargetFramework></PropertyGroup>
  <ItemGroup><PackageDownload Include="${PACKAGE}" Version="[${VERSION}]" /></ItemGroup>
</Project>`;

/** The Bicep on the PATH, else NuGet's, else nothing. */
export function findBicep(): string | undefined {
  if (runs("bicep")) return "bicep";
  const restored = join(CACHE, "packages", PACKAGE.toLowerCase(), VERSION, "tools/bicep");
  if (!existsSync(restored) && process.platform === "linux" && process.arch === "x64") restore();
  return runs(restored) ? restored : undefined;
}

function runs(command: string): boolean {
  return spawnSync(command, ["--version"]).status === 0;
}

function restore(): void {
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(join(CACHE, "bicep.csproj"), PROJECT);
  spawnSync("dotnet", ["restore", "--packages", "packages", "--disable-build-servers"], {
    cwd: CACHE,
    env: { ...process.env, DOTNET_CLI_TELEMETRY_OPTOUT: "1", DOTNET_NOLOGO: "1" },
    stdio: ["ignore", "inherit", "inherit"],
  });
}
