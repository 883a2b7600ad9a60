// Checks a hand-written value against a zod schema. Zod's own parse is all or nothing, but this keeps the valid parts,
// so that later checks can add their mistakes to the same list. It also accepts obvious variants: `train_ratio` for
// `trainRatio`, "yes" for true, "25%" for 0.25, and a key with no value.

import * as z from "zod";
import { looseName, suggestName } from "../names.js";
import { formatCount } from "../numbers.js";
import { adviceForKey } from "./unknown-key.js";

type Schema = z.core.$ZodType;
type Entries = [string, unknown][];

interface Check {
  root: Schema;
  problems: string[];
}

const TRUTHS = new Map(Object.entries({ true: true, yes: true, on: true, false: false, no: false, off: false }));
const LONGEST_SHOWN = 60;

/** The parts of `value` that fit. Each part that does not is left out, and described in `problems`. */
export function conform<Of extends z.ZodType>(value: unknown, schema: Of, problems: string[]): z.input<Of> | undefined {
  return fit(value, schema, "", { root: schema, problems }) as z.input<Of> | undefined;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function fit(value: unknown, schema: Schema, place: string, check: Check): unknown {
  const choices = choicesOf(schema);
  if (isMapping(value)) {
    const choice = choices.find((option) => option instanceof z.ZodObject || option instanceof z.ZodRecord);
    if (choice instanceof z.ZodObject) return fitKeys(value, choice, place, check);
    if (choice) return Object.fromEntries(fitEach(Object.entries(value), choice.valueType, place, check));
  } else if (Array.isArray(value)) {
    const list = choices.find((option) => option instanceof z.ZodArray);
    if (list) return fitList(value, list, place, check);
  } else if (value != null) {
    if (typeof value !== "string" && z.safeParse(schema, value).success) return value;
    for (const choice of choices) {
      const reading = readAs(choice, typeof value === "string" ? value : JSON.stringify(value));
      if (z.safeParse(choice, reading).success) return reading;
    }
  }
  check.problems.push(`${place}: ${complaintAbout(value, choices)}`);
  return undefined;
}

function choicesOf(schema: Schema): Schema[] {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodNonOptional) return choicesOf(schema.unwrap());
  return schema instanceof z.ZodUnion ? schema.options.flatMap(choicesOf) : [schema];
}

function fitKeys(value: object, { shape }: z.ZodObject<z.ZodRawShape>, place: string, check: Check): unknown {
  const keys = Object.keys(shape);
  const within = (key: string) => (place ? `${place}.${key}` : key);
  const fitted = new Map<string, unknown>();
  for (const [written, part] of Object.entries(value) as Entries) {
    const key = sameWord(written, keys);
    if (key === undefined)
      check.problems.push(`${within(written)}: There is no such key. ${adviceForKey(written, keys, check.root)}`);
    else if (fitted.has(key)) check.problems.push(`${within(key)}: It is given twice. Remove one.`);
    else if (part != null) fitted.set(key, fit(part, shape[key], within(key), check));
  }
  const lacking = keys.filter((key) => shape[key] instanceof z.ZodNonOptional && fitted.get(key) === undefined);
  for (const key of lacking) if (!fitted.has(key)) check.problems.push(`${place}: It needs \`${key}\`.`);
  return lacking.length > 0 ? undefined : Object.fromEntries([...fitted].filter(([, part]) => part !== undefined));
}

function fitEach(entries: Entries, schema: Schema, place: string, check: Check): Entries {
  const empty = schema instanceof z.ZodObject ? {} : null;
  return entries
    .map(([key, part]): Entries[number] => [key, fit(part ?? empty, schema, `${place}.${key}`, check)])
    .filter(([, part]) => part !== undefined);
}

function fitList(items: unknown[], list: z.ZodArray, place: string, check: Check): unknown {
  const issue = list.safeParse(items).error?.issues.find(({ path }) => path.length === 0);
  if (issue) return void check.problems.push(`${place}: ${issue.message}`);
  const numbered = items.map((item, index): Entries[number] => [String(index + 1), item]);
  return fitEach(numbered, list.element, place, check).map(([, item]) => item);
}

/** Converts a scalar's text to the type that the schema expects. */
function readAs(schema: Schema, written = ""): unknown {
  if (schema instanceof z.ZodString) return written;
  if (schema instanceof z.ZodBoolean) return TRUTHS.get(written.trim().toLowerCase());
  return schema instanceof z.ZodNumber ? numberIn(written) : sameWord(written, wordsOf(schema));
}

function numberIn(written: string): number | undefined {
  const [, digits, percent] = /^\s*([+-]?(?:0,\d+|\d*\.?\d*(?:e[+-]?\d+)?))\s*(%?)\s*$/i.exec(written) ?? [];
  return digits ? Number(digits.replace(",", ".")) / (percent ? 100 : 1) : undefined;
}

function wordsOf(schema: Schema): string[] {
  if (schema instanceof z.ZodEnum) return schema.options.map(String);
  return schema instanceof z.ZodLiteral ? Array.from(schema.values, String) : [];
}

function sameWord(written: string, words: string[]): string | undefined {
  return words.find((word) => looseName(word) === looseName(written.replaceAll("-", "")));
}

function complaintAbout(value: unknown, choices: Schema[]): string {
  const shown = (JSON.stringify(value) ?? "nothing").slice(0, LONGEST_SHOWN);
  if (typeof value === "string" && choices.length === 1 && choices[0] instanceof z.ZodEnum) {
    return `It cannot be ${shown}. ${suggestName(value, wordsOf(choices[0]))}`;
  }
  const expected = [...new Set(choices.map(describe))].join(" or ");
  return `Expected ${expected}, but found ${value === null || value === "" ? "nothing" : shown}.`;
}

function describe(schema: Schema): string {
  if (schema instanceof z.ZodString)
    return schema.maxLength ? `text of at most ${formatCount(schema.maxLength)} characters` : "text";
  if (schema instanceof z.ZodBoolean) return "true or false";
  if (schema instanceof z.ZodArray) return "a list";
  if (schema instanceof z.ZodRecord) return "`name: value` pairs";
  if (schema instanceof z.ZodObject) return `{ ${Object.keys(schema.shape).join(", ")} }`;
  if (!(schema instanceof z.ZodNumber)) return wordsOf(schema).join(" or ");
  const { type, minimum, exclusiveMinimum, maximum, exclusiveMaximum } = z.toJSONSchema(schema);
  const bounds = Object.entries({
    "at least": minimum,
    above: exclusiveMinimum,
    "at most": maximum,
    below: exclusiveMaximum,
  })
    .filter(([, bound]) => Math.abs(Number(bound)) < Number.MAX_SAFE_INTEGER)
    .map(([relation, bound]) => ` ${relation} ${bound}`);
  return `a ${type === "integer" ? "whole " : ""}number${bounds.join(" and")}`;
}
