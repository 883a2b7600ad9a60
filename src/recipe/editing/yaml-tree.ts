// Reads and changes a recipe's YAML tree in place, so that its comments and its layout survive. The web page runs this.

import {
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Pair,
  parseDocument,
  stringify,
  YAMLMap,
  type Document,
  type Node,
} from "yaml";
import { DropfitError } from "../../errors.js";
import { looseName } from "../../names.js";
import type { RecipePiece } from "../../warnings.js";
import { tidy } from "../tidy.js";

export type Setting = RecipePiece[string];

/** A setting as it is written. Every scalar is text. */
export type Written = string | Written[] | { [key: string]: Written | undefined };

export interface Tree {
  document: Document;
  root: YAMLMap;
}

/** Scalars stay text, so that a column called 007 is not written back as 7. */
const AS_TYPED = { schema: "failsafe", merge: true, logLevel: "silent" } as const;

export function openTree(text: string): Tree {
  const document: Document = parseDocument(tidy(text), AS_TYPED);
  const root = (document.contents ??= new YAMLMap());
  if (document.errors.length === 0 && isMap(root)) return { document, root };
  const cause = document.errors.at(0)?.message.split("\n")[0].replace(/:$/, "") ?? "It has no `key: value` lines";
  throw new DropfitError("BadRecipe", `The recipe is not valid YAML: ${cause}. Mend its text.`);
}

export function printTree({ document, root }: Tree): string {
  const text = document.toString({ lineWidth: 0, flowCollectionPadding: true });
  return root.items.length > 0 ? text : text.replace(/^\{\}\n/m, "");
}

export const keyOf = ({ key }: Pair) => String(isScalar(key) ? key.value : key);

/** Keys match as the parser matches them: exactly, or else ignoring case, spaces, underscores and hyphens. */
export function findKey(wanted: string, keys: string[]): string | undefined {
  return keys.includes(wanted) ? wanted : keys.find((key) => looseName(key.replaceAll("-", "")) === looseName(wanted));
}

export function findPair(map: YAMLMap, wanted: string): Pair | undefined {
  const key = findKey(wanted, map.items.map(keyOf));
  return map.items.find((pair) => keyOf(pair) === key);
}

/** Returns the mapping under `key`, which is made if there is none. An alias becomes a copy, to spare its original. */
export function mapUnder({ document }: Tree, parent: YAMLMap, key: string): YAMLMap {
  const written = findPair(parent, key)?.value;
  if (isMap(written)) return written;
  const original = isAlias(written) ? written.resolve(document) : undefined;
  const map = isMap(original) ? (original.clone() as YAMLMap) : new YAMLMap();
  map.anchor = undefined;
  setNode(parent, key, map);
  return map;
}

function setNode(map: YAMLMap, key: string, node: Node): void {
  const pair = findPair(map, key);
  if (!pair) return void map.items.push(new Pair(nodeOf(key), node));
  if (isNode(pair.value)) {
    const { comment, commentBefore, anchor } = pair.value;
    Object.assign(node, { comment, commentBefore, anchor });
  }
  pair.value = node;
}

/** A list keeps the items that stay in it, since each may have a comment. */
export function setValue(map: YAMLMap, key: string, value: Setting): void {
  const [old, node] = [findPair(map, key)?.value, nodeOf(value)];
  if (!isSeq(old) || !isSeq(node)) return setNode(map, key, node);
  old.items = node.items.map((item) => old.items.find((own) => String(own) === String(item)) ?? item);
}

/** The comments of a key that goes are moved to the end of the recipe. */
export function removeKey({ document }: Tree, map: YAMLMap, key: string): void {
  const pair = findPair(map, key);
  if (!pair) return;
  const comments = [pair.key, pair.value].filter(isNode).flatMap((node) => [node.commentBefore, node.comment]);
  document.comment = [document.comment, ...comments].filter(Boolean).join("\n") || null;
  map.items.splice(map.items.indexOf(pair), 1);
}

/** Printing by the usual schema quotes whatever would otherwise be read as a number, a truth or nothing. */
export function nodeOf(value: Setting): Node {
  return parseDocument(stringify([value], { collectionStyle: "flow" }), AS_TYPED).get(0, true) as Node;
}
