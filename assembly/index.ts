// What the compiled module exports. src/learners/trees/kernels.ts gives its types.

export { binCodes, binNumbers, clear, packRows } from "./bins";
export { tallyRows } from "./histogram";
export {
  candidateCount,
  candidates,
  cellsPerBin,
  countShift,
  featureCount,
  features,
  labels,
  laneCount,
  packedRows,
  packedRowBytes,
  pairs,
  proposals,
  rowCount,
  rowLists,
  scratch,
  shardCount,
  shardRows,
  tallies,
  tally,
  tallyBytes,
  unpacked,
  unpackedCount,
} from "./layout";
export { absolutePairs, addLeaves, heldOutLoss, logLossPairs, normalise, squaredPairs } from "./losses";
export { divideRows } from "./partition";
export {
  absentLevelsGoRight,
  categoryL2,
  categorySmoothing,
  entropy,
  l2,
  minHessian,
  minRows,
  minRowsPerCategory,
  mostLevelsEnumerated,
} from "./rules";
export { drawShare, drawWeighted } from "./sampling";
export { addToRows, siftLevels, siftNumbers } from "./sift";
export { decideSplit, proposeSplits } from "./split";
