import { seededRandom } from "../../src/random.js";

export const numeric = (name, values) => ({ kind: "numeric", name, values: Float64Array.from(values) });

export const categorical = (name, codes, levelCount) => ({
  kind: "categorical",
  name,
  codes: Int32Array.from(codes),
  levels: Array.from({ length: levelCount }, (_, code) => `${name}${code}`),
});

/** `classCount` is 0 for regression. */
export function trainingSet(features, labels, classCount = 0) {
  const problem = classCount === 0 ? "regression" : classCount === 2 ? "binary" : "multiclass";
  return { problem, classCount, labels: Float64Array.from(labels), matrix: { rowCount: labels.length, features } };
}

/** Three numbers and two categories, with missing values, an interaction, and one feature that is only noise. */
export function mixedTable(rowCount, classCount, seed = 1, levelCount = 12) {
  const random = seededRandom(seed);
  const column = (draw) => Array.from({ length: rowCount }, draw);
  const smooth = column(() => 4 * random() - 2);
  const gappy = column(() => (random() < 0.2 ? NaN : Math.floor(10 * random())));
  const noise = column(random);
  const few = column(() => Math.floor(4 * random()) - 1);
  const many = column(() => Math.floor(levelCount * random()));
  const signal = column((_, row) => {
    const fromGappy = Number.isNaN(gappy[row]) ? 1.5 : gappy[row] / 10;
    return smooth[row] * (few[row] === 1 ? -1 : 1) + fromGappy + (many[row] % 3) - 1.65 + 0.2 * (random() - 0.5);
  });
  const classOf = (value) => Math.min(Math.max(Math.floor(value + classCount / 2), 0), classCount - 1);
  const features = [
    numeric("smooth", smooth),
    numeric("gappy", gappy),
    numeric("noise", noise),
    categorical("few", few, 3),
    categorical("many", many, levelCount),
  ];
  return trainingSet(features, classCount === 0 ? signal : signal.map(classOf), classCount);
}

/** Makes early stopping hold out the first `count` rows. */
export function holdingOut(data, count) {
  const rows = Uint32Array.from(data.labels.keys());
  return { ...data, holdOut: () => ({ held: rows.subarray(0, count), fitted: rows.subarray(count) }) };
}

export async function fitOne(learner, data, params = {}, context = {}) {
  const [fit] = await learner.fit(data, [learner.params.parse(params)], { seed: 7, ...context });
  return fit;
}

/** Over a number and a category: 10, plus 1 if x <= 1.5 or is missing, else 2 for the levels 0 and 5, else 4. */
export const SMALL_ENSEMBLE = {
  kind: "trees",
  link: "identity",
  base: [10],
  combine: "sum",
  leafWidth: 1,
  importances: [0.75, 0.25],
  trees: [
    {
      features: [0, 1],
      tests: [1.5, "12"],
      missingLeft: [1, 0],
      children: [~0, 1, ~1, ~2],
      values: [1, 2, 4],
      rows: [1200, 30, 10],
    },
  ],
};
