import { decodeLeniently } from "../storage/location.js";

export type Params = Record<string, string>;

export interface Route {
  /** Sorts the more exact of two routes first: literals, then parameters, then catch-alls. */
  precedence: string;
  match(path: string): Params | undefined;
}

/** Compiles a template of literals, `{name}`, `{optional?}` and `{*rest}`. As in Azure, case does not matter. */
export function compileRoute(template: string): Route {
  const segments = template.split("/").filter(Boolean).map(compileSegment);
  const pattern = new RegExp(`^${segments.map((segment) => segment.pattern).join("")}/?$`, "i");
  return {
    precedence: segments.map((segment) => segment.rank).join(""),
    match(path) {
      const found = pattern.exec(path);
      if (!found) return undefined;
      const given = Object.entries(found.groups ?? {}).filter(([, value]) => value);
      return Object.fromEntries(given.map(([name, value]) => [name, decodeLeniently(value)]));
    },
  };
}

function compileSegment(segment: string): { pattern: string; rank: number } {
  const [, rest, name, optional] = /^\{(\*?)(\w+)(\??)\}$/.exec(segment) ?? [];
  if (!name) return { pattern: `/${segment.replace(/\W/g, "\\$&")}`, rank: 0 };
  if (rest) return { pattern: `(?:/(?<${name}>.*))?`, rank: 2 };
  return { pattern: `(?:/(?<${name}>[^/]+))${optional}`, rank: 1 };
}
