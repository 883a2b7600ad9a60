import { existsSync } from "node:fs";
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { execute, ROOT } from "./processes.js";

const VERSION = "4.7.0";

const PROJECT = `<Project Sdk="Microsoft.NET.Sdk">
  <PropertyGroup><TargetFramework>net$(BundledNETCoreAppTargetFrameworkVersion)</TargetFramework></PropertyGroup>
  <ItemGroup><PackageDownload Include="LightGBM" Version="[${VERSION}]" /></ItemGroup>
</Project>`;

/** The path of LightGBM's native library: LIGHTGBM_LIBRARY, or the one in its NuGet package, restored on first use. */
export async function findLightGbm(): Promise<string | undefined> {
  const folder = join(ROOT, "node_modules/.cache/lightgbm");
  const restored = join(
    folder,
    "lightgbm",
    VERSION,
    `runtimes/${process.platform}-${process.arch}/native/lib_lightgbm.so`,
  );
  const library = process.env.LIGHTGBM_LIBRARY ?? restored;
  if (library === restored && !existsSync(library)) {
    await mkdir(folder, { recursive: true });
    await writeFile(join(folder, "restore.csproj"), PROJECT);
    const env = { ...process.env, DOTNET_CLI_TELEMETRY_OPTOUT: "1" };
    await execute("dotnet", ["restore", "--packages", "."], { cwd: folder, env }).catch(() => undefined);
  }
  return existsSync(library) ? library : undefined;
}
