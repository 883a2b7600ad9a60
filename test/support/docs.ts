import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");
export const PAGES = [
  "README.md",
  "CHANGELOG.md",
  ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`),
].filter((name) => name.endsWith(".md"));
export const textOf = (page) => readFileSync(join(ROOT, page), "utf8");

export interface Block {
  language: string;
  text: string;
  line: number;
  /** Such as "docs/cli.md:12". */
  place: string;
  /** Whether it comes straight after another block, with no prose between them. */
  followsBlock: boolean;
}

/** The page's fenced blocks, in order, including those in lists. */
export function blocksOf(page: string): Block[] {
  const whole = textOf(page);
  return [...whole.matchAll(/^( *)```(\w*)\n([^]*?)^ *```/gm)].map(({ 1: indent, 2: language, 3: text, index }) => {
    const before = whole.slice(0, index);
    const line = before.split("\n").length;
    return {
      language,
      text: text.replace(new RegExp(`^${indent}`, "gm"), ""),
      line,
      place: `${page}:${line}`,
      followsBlock: before.trimEnd().endsWith("```"),
    };
  });
}

export const blocksIn = (language: string) =>
  PAGES.flatMap(blocksOf)
    .filter((block) => block.language === language)
    .map(({ place, text }) => [place, text]);
