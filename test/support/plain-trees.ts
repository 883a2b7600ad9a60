// The slow, obvious twin of the grower and its kernels: raw values, lists of rows, and every split tried in full.
import { findThresholds } from "../../src/features/binning.js";
import { compileTrees } from "../../src/model/trees/predict.js";

const sumOver = (rows, valueOf) => rows.reduce((total, row) => total + valueOf(row), 0);

/** Splits by G² / (H + λ), with leaves of G / (H + λ). */
export function byGradient(gradients, hessians, l2 = 0) {
  const gradientOf = (rows) => sumOver(rows, (row) => gradients[row]);
  const hessianOf = (rows) => sumOver(rows, (row) => hessians[row]);
  return {
    scoreOf: (rows, moreL2 = 0) => gradientOf(rows) ** 2 / (hessianOf(rows) + l2 + moreL2),
    keyOf: (rows, smoothing = 0) => gradientOf(rows) / (hessianOf(rows) + smoothing),
    leafOf: (rows) => [gradientOf(rows) / (hessianOf(rows) + l2)],
  };
}

export function byImpurity({ labels, classCount }, impurity) {
  const sharesOf = (rows) =>
    Array.from({ length: classCount }, (_, label) => rows.filter((row) => labels[row] === label).length / rows.length);
  const termOf = (share) => (impurity === "gini" ? share * (1 - share) : share && -share * Math.log2(share));
  const impurityOf = (rows) => sumOver(sharesOf(rows), termOf);
  return {
    scoreOf: (rows) => -rows.length * impurityOf(rows),
    keyOf: (rows) => (classCount === 2 ? sharesOf(rows)[1] : impurityOf(rows)),
    leafOf: (rows) => sharesOf(rows).slice(classCount === 2 ? 1 : 0),
  };
}

/** Grows a tree on all the rows, best leaf first, and returns the values of each row's leaf. */
export function growPlainly({ rowCount, features }, criterion, options) {
  const { maxDepth = 30, maxLeaves = Infinity, minRows = 1, minGainPerRow = 0 } = options;
  const nodeOf = (rows, depth) => {
    const splits = features
      .flatMap((feature) => leftSidesOf(feature, rows, criterion, options))
      .map(({ left, moreL2 }) => ({ left, moreL2, right: rows.filter((row) => !left.includes(row)) }))
      .filter(({ left, right }) => depth < maxDepth && Math.min(left.length, right.length) >= minRows)
      .map(({ left, right, moreL2 }) => {
        const gain = criterion.scoreOf(left, moreL2) + criterion.scoreOf(right, moreL2) - criterion.scoreOf(rows);
        return { sides: [left, right], gain };
      })
      .filter(({ gain }) => gain >= minGainPerRow * rows.length);
    return { rows, depth, ...splits.reduce(better, { gain: 0 }) };
  };
  let leaves = [nodeOf([...Array(rowCount).keys()], 0)];
  for (let best; leaves.length < maxLeaves && (best = leaves.reduce(better)).gain > 0;) {
    leaves = [...leaves.filter((leaf) => leaf !== best), ...best.sides.map((rows) => nodeOf(rows, best.depth + 1))];
  }
  const values = new Array(rowCount);
  for (const { rows } of leaves) for (const row of rows) values[row] = criterion.leafOf(rows);
  return values;
}

const better = (first, next) => (next.gain > first.gain + 1e-9 ? next : first);

function leftSidesOf(feature, rows, criterion, options) {
  const { maxBins, smoothing = 0, categoryL2 = 0, mostEnumerated = 0, mostApart = Infinity } = options;
  if (feature.kind === "numeric") {
    const bounds = [...findThresholds(feature.values, maxBins), Infinity];
    const ranges = bounds.map((bound) => rows.filter((row) => feature.values[row] <= bound));
    const missing = rows.filter((row) => Number.isNaN(feature.values[row]));
    return [...ranges, ...ranges.map((range) => [...range, ...missing])].map((left) => ({ left }));
  }
  const levels = [...feature.levels.keys(), -1].map((code) => rows.filter((row) => feature.codes[row] === code));
  if (feature.levels.length <= mostEnumerated) {
    return Array.from({ length: 2 ** levels.length }, (_, bits) => ({
      left: levels.filter((_, level) => (bits >> level) & 1).flat(),
    }));
  }
  const rare = levels.filter((level) => level.length < smoothing).flat();
  const ordered = levels
    .filter((level) => level.length >= Math.max(smoothing, 1))
    .sort((a, b) => criterion.keyOf(a, smoothing) - criterion.keyOf(b, smoothing));
  const prefixes = ordered
    .map((_, last) => ordered.slice(0, last + 1).flat())
    .filter((_, last) => Math.min(last + 1, ordered.length - last - 1) <= mostApart);
  const moreL2 = feature.levels.length > 4 ? categoryL2 : 0;
  return [...prefixes, ...prefixes.map((prefix) => [...prefix, ...rare])].map((left) => ({ left, moreL2 }));
}

export function largestDifference(predictor, matrix, expected) {
  return compileTrees(predictor)(matrix).reduce((most, value, at) => Math.max(most, Math.abs(value - expected[at])), 0);
}
