// A *site* is one thread's view of a fit: the memory, its layout, and an instance of the kernels pointed at them.
import { DropfitError } from "../../errors.js";
import type { Feature, FeatureMatrix } from "../../features/matrix.js";
import { formatBytes } from "../../numbers.js";
import { recordOf } from "./feature-layout.js";
import { createMemory, loadKernels, MOST_PAGES, PAGE_BYTES, type Kernels, type RangedKernels } from "./kernels.js";
import type { Layout, Plot } from "./layout.js";
import type { Run } from "./team.js";

export interface Site {
  memory: WebAssembly.Memory;
  layout: Layout;
  kernels: Kernels;
  plot: Plot;
  bytes: Uint8Array;
  ints: Int32Array;
  floats: Float32Array;
  doubles: Float64Array;
}

export type RunKernel = Run<RangedKernels>;

export function enterSite(memory: WebAssembly.Memory, layout: Layout, seat: number): Site {
  const { variables, growth, plots, scratches } = layout;
  const plot = plots[seat % plots.length];
  const own = { tally: variables.tallies + seat * variables.tallyBytes, scratch: scratches[seat] };
  const { buffer } = memory;
  return {
    memory,
    layout,
    plot,
    kernels: loadKernels(memory, { ...variables, ...growth.rules, ...plot.variables, ...own }),
    bytes: new Uint8Array(buffer),
    ints: new Int32Array(buffer),
    floats: new Float32Array(buffer),
    doubles: new Float64Array(buffer),
  };
}

/** Small fits come by the dozen, so they take turns in one memory rather than each fault in its own pages. */
const REUSED_BYTES = 32 * 1024 ** 2;
let reused: WebAssembly.Memory | undefined;

/** The leader's site, in zeroed memory. It is good until this thread opens another. */
export function openSite(layout: Layout, bytes: number): Site {
  if (bytes >= MOST_PAGES * PAGE_BYTES) {
    throw new DropfitError(
      "TooLarge",
      `These trees would need ${formatBytes(bytes)} to grow in, and one fit can address 4 GiB. ` +
        "Add `sample` to the recipe, or use fewer features.",
    );
  }
  const isSmall = bytes <= REUSED_BYTES;
  const site = enterSite(isSmall ? (reused ??= createMemory(REUSED_BYTES)) : createMemory(bytes), layout, 0);
  if (isSmall) site.kernels.clear(PAGE_BYTES, bytes - PAGE_BYTES);
  site.kernels.writeShuffles();
  return site;
}

/** Describes the features to the kernels, and bins their values. */
export function fillBins(site: Site, run: RunKernel, matrix: FeatureMatrix): void {
  const { features, variables, plots, subtracts } = site.layout;
  site.ints.set(features.flatMap(recordOf), variables.features / 4);
  matrix.features.forEach((feature, index) => fillColumn(site, run, feature, index));
  run("packRows", variables.shardCount, variables.rowCount * variables.featureCount);
  if (!subtracts) return;
  const wideFeatures = [...features.keys()].filter((index) => features[index].wide);
  for (const plot of plots) site.ints.set(wideFeatures, plot.variables.unpacked / 4);
}

function fillColumn(site: Site, run: RunKernel, feature: Feature, index: number): void {
  const { layout, doubles } = site;
  const { column, wide, bins, thresholds = [] } = layout.features[index];
  const { rowCount } = layout.variables;
  // Kernels cannot see outside their memory. The pairs have room for a column, and are not in use yet.
  const staged = site.plot.variables.pairs;
  if (feature.kind === "categorical") {
    site.ints.set(feature.codes, staged / 4);
    run("binCodes", rowCount, rowCount, staged, Number(wide), bins - 1, column);
    return;
  }
  doubles.set(feature.values, staged / 8);
  doubles.fill(Infinity, layout.thresholds / 8, layout.thresholds / 8 + 256).set(thresholds, layout.thresholds / 8);
  run("binNumbers", rowCount, 4 * rowCount, staged, layout.thresholds, bins - 1, column);
}

/** A tree needs a feature to count its rows by, even where there is none to split on. */
export function withAFeature(matrix: FeatureMatrix): FeatureMatrix {
  if (matrix.features.length > 0) return matrix;
  return { ...matrix, features: [{ kind: "numeric", name: "", values: new Float32Array(matrix.rowCount) }] };
}
