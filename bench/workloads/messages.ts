// Generates short messages in many classes, with two numbers that also depend on the class.

import { writeFile } from "node:fs/promises";
import { seededRandom } from "../../src/random.js";

const COMMON_WORDS = 3000;
/** A class draws its own few words from a pool that it shares with the other classes. */
const TOPIC = { words: 6, poolPerClass: 2, share: 0.3 };

/** The columns are `message`, `x`, `y` and `topic`. */
export async function writeMessages(path: string, rowCount: number, classCount: number): Promise<string> {
  const random = seededRandom(1);
  const below = (limit: number) => Math.floor(limit * random());
  const newWord = () => String.fromCharCode(...Array.from({ length: 3 + below(6) }, () => 97 + below(26)));
  const [common, pool] = [COMMON_WORDS, TOPIC.poolPerClass * classCount].map((length) =>
    Array.from({ length }, newWord),
  );
  const topics = Array.from({ length: classCount }, () => ({
    words: Array.from({ length: TOPIC.words }, () => pool[below(pool.length)]),
    centre: [random(), random()],
  }));
  const lines = Array.from({ length: rowCount }, () => {
    const topic = below(classCount);
    const { words, centre } = topics[topic];
    const message = Array.from({ length: 6 + below(10) }, () =>
      random() < TOPIC.share ? words[below(words.length)] : common[Math.floor(common.length * random() ** 4)],
    );
    const numbers = centre.map((middle) => (middle + 0.03 * (random() + random() - 1)).toFixed(4));
    return `${message.join(" ")},${numbers.join()},t${topic}\n`;
  });
  await writeFile(path, `message,x,y,topic\n${lines.join("")}`);
  return path;
}
