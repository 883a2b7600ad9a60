import { seededRandom } from "../../src/random.js";

/** Generated sales, with a column of every kind. The targets follow from them all. */
export function sales(count, seed) {
  const random = seededRandom(seed);
  const draw = (limit) => Math.floor(limit * random());
  const orGap = (value) => (random() < 0.08 ? null : value);
  return Array.from({ length: count }, () => {
    const [size, town, shop, kind, isMember, isGlad] = [draw(1e4) / 1e3, draw(32), draw(32), draw(6), draw(2), draw(2)];
    const level = size + 3 * (town % 3) + 2 * (shop % 4) + 4 * (kind % 2) + 2 * isMember + 4 * isGlad + random();
    return {
      size: orGap(size),
      kind: orGap("ABCDEF"[kind]),
      town: orGap(`Zürich ${town}`),
      shop: orGap(8000 + shop),
      prediction: random(),
      grade: orGap(draw(3) / 2),
      member: orGap(isMember ? "Yes" : "No"),
      placed: orGap(new Date(Date.UTC(2024, 0, draw(700), 0, draw(1440))).toISOString().slice(0, 19).replace("T", " ")),
      opened: orGap(`${draw(24)}:${10 + draw(50)}`),
      note: orGap(
        `we were ${isGlad ? "very glad" : "so sorry"} with order w${draw(500)} and also with w${draw(500)} today`,
      ),
      amount: Math.max(level - 9, 0),
      cost: Math.exp(level / 10),
      big: level > 15 ? "Yes" : "No",
      band: level < 12 ? 1 : level < 18 ? 2 : 3,
    };
  });
}
