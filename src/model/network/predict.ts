import type { FeatureMatrix } from "../../features/matrix.js";
import { recordBytesOf, writeRecords } from "../../learners/network/inputs.js";
import { openNetworkMemory, type NetworkMemory } from "../../learners/network/kernels.js";
import { forward, layOutBatch, type Batch } from "../../learners/network/passes.js";
import { unpackWeights, type NetworkPredictor } from "../../learners/network/predictor.js";
import { shapeOf } from "../../learners/network/shape.js";
import { openSpace, type Address } from "../../learners/trees/kernels.js";

const BATCH_ROWS = 64;

/** A batch whose records are written, and the nets to pass it through. */
export interface LoadedBatch {
  memory: NetworkMemory;
  batch: Batch;
  nets: Address[];
  firstRow: number;
  rowCount: number;
}

/** A function that loads a matrix's rows, a batch at a time. */
export function batchLoaderOf({ inputs, hidden, base, nets: packed }: NetworkPredictor) {
  const shape = shapeOf(inputs, hidden, base.length);
  const space = openSpace();
  const batch = layOutBatch(space, shape, BATCH_ROWS);
  const recordBytes = recordBytesOf(shape);
  const records = space.take(BATCH_ROWS * recordBytes);
  const weights = packed.map(unpackWeights);
  const nets = weights.map(({ byteLength }) => space.take(byteLength));
  let memory: NetworkMemory | undefined;
  return (matrix: FeatureMatrix, use: (loaded: LoadedBatch) => void): void => {
    if (memory?.owner !== batch) {
      memory = openNetworkMemory(space.size(), batch);
      for (const [net, own] of weights.entries()) memory.floats.set(own, nets[net] / 4);
      for (let row = 0; row < BATCH_ROWS; row++) memory.ints[batch.records / 4 + row] = records + row * recordBytes;
    }
    for (let firstRow = 0; firstRow < matrix.rowCount; firstRow += BATCH_ROWS) {
      const rows = new Uint32Array(Math.min(BATCH_ROWS, matrix.rowCount - firstRow)).map((_, at) => firstRow + at);
      writeRecords(memory, records, { inputs, shape }, matrix, rows);
      use({ memory, batch, nets, firstRow, rowCount: rows.length });
    }
  };
}

/** A function from features to raw outputs, [row][output]. */
export function compileNetwork(predictor: NetworkPredictor): (matrix: FeatureMatrix) => Float64Array {
  const { base, unit } = predictor;
  const outputs = base.length;
  const load = batchLoaderOf(predictor);
  return (matrix) => {
    const raw = new Float64Array(matrix.rowCount * outputs);
    load(matrix, ({ memory, batch, nets, firstRow, rowCount }) => {
      const { layers } = batch.shape;
      const { units } = layers[layers.length - 1];
      for (const net of nets) {
        forward(memory, batch, net, rowCount);
        for (let row = 0, at = batch.values[layers.length] / 4; row < rowCount; row++, at += units) {
          for (let output = 0; output < outputs; output++)
            raw[(firstRow + row) * outputs + output] += memory.floats[at + output];
        }
      }
    });
    return raw.map((total, at) => base[at % outputs] + unit * (total / predictor.nets.length));
  };
}
