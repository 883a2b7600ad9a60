// The scores of free text stay outside the graph. The folder holds their tables, and says how to use them.

import { MOST_CHARACTERS, MOST_WORDS, WORD } from "../features/text/terms.js";
import type { Model } from "../model/model.js";
import type { Input } from "./signature.js";

export const WORDS_FILE = "words.json";

/** Returns the JSON file of word tables, or undefined if no input is a word score. */
export function wordTables({ encoding }: Model, inputs: Input[]): string | undefined {
  const scores = inputs.filter(({ content }) => content === "words");
  const tables = scores.map(({ name, column, features: [feature] }) => {
    const [{ keys = [], grams = false } = {}] = encoding.flatMap((own) =>
      own.column === column && own.lookup?.by === "words" ? own.lookup : [],
    );
    const { places, values } = feature.lookup ?? {};
    const own = places?.map((place) => keys[place]) ?? keys;
    return [name, { column, grams, keys: own.map((key) => key >>> 0), weights: values }] as const;
  });
  return tables.length > 0 ? JSON.stringify({ pattern: WORD.source, inputs: Object.fromEntries(tables) }) : undefined;
}

export const WORDS_METHOD = `\`${WORDS_FILE}\` has \`keys\` and their \`weights\` for each score, under \`inputs\`. Missing text scores 0. For other text:

1. Trim it, and take its first ${MOST_CHARACTERS} UTF-16 code units. Normalize them to NFKC, then to lower case.
2. Its words are the first ${MOST_WORDS} matches of the file's \`pattern\`, a regular expression with Unicode properties.
3. A word's key is the 32-bit FNV-1a hash of its UTF-16 code units: start from 0x811c9dc5, and for each unit take
   \`(key XOR unit) * 0x01000193\`, modulo 2^32.
4. Each two neighbouring words, with the keys \`a\` and \`b\`, give one more key:
   \`(a XOR (a >> 15)) * 0x85ebca6b + b + 1\`, modulo 2^32.
5. Take each different key once. Add the weights of those that are in \`keys\`, and divide by the square root of how
   many different keys the text has, listed or not. With none, the score is 0.
6. If the score has \`grams: true\`, join the words with spaces, and put a space at each end. Each run of 3 or 4 code
   units in that line gives a key: the hash of step 3, of \`#\` followed by the run. Do step 5 with these keys alone, and
   add the result to the score.`;
