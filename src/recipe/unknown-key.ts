// Helps the writer of a key that does not exist to find the one that was meant.

import * as z from "zod";
import { looseName, nearestName } from "../names.js";

type Schema = z.core.$ZodType;

/** `keys` are those of the place where `written` stands. `root` is the whole schema, since the key may belong elsewhere. */
export function adviceForKey(written: string, keys: string[], root: Schema): string {
  const offered = keys.filter((key) => key !== "$schema");
  // Every key of a task may also stand at the top, so the shorter path is enough.
  const paths = pathsIn(root, []).filter((path) => path[0] !== "tasks" && !offered.includes(path[path.length - 1]));
  const names = paths.map((path) => path[path.length - 1]);
  const exact = names.find((name) => looseName(name) === looseName(written));
  const near = exact === undefined ? nearestName(written, offered) : undefined;
  if (near !== undefined) return `Did you mean "${near}"?`;
  const name = exact ?? nearestName(written, names);
  if (name === undefined) return `The keys here are ${offered.toSorted().join(", ")}. docs/recipes.md explains them.`;
  const places = paths
    .filter((path) => path.at(-1) === name)
    .sort((a, b) => a.length - b.length)
    .map((path) => (path.length === 1 ? "at the top of the recipe" : `under \`${path.slice(0, -1).join(".")}\``));
  return `"${name}" goes ${[...new Set(places)].join(", or ")}.`;
}

function pathsIn(schema: Schema, path: string[]): string[][] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNonOptional) return pathsIn(schema.unwrap(), path);
  if (schema instanceof z.ZodUnion) return schema.options.flatMap((option) => pathsIn(option, path));
  if (schema instanceof z.ZodArray) return pathsIn(schema.element, path);
  if (schema instanceof z.ZodRecord) return pathsIn(schema.valueType, [...path, "<name>"]);
  if (!(schema instanceof z.ZodObject)) return [];
  const shape: z.ZodRawShape = schema.shape;
  return Object.entries(shape).flatMap(([key, inner]) => [[...path, key], ...pathsIn(inner, [...path, key])]);
}
