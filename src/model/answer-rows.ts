// All that a model says of some rows, on this thread or on another.

import { randomUUID } from "node:crypto";
import type { RelatedSources } from "../related/history.js";
import { sharedArray, type Frame } from "../table/frame.js";
import { compileIntervals, type Bounds } from "./intervals.js";
import type { Model } from "./model.js";
import { compileModel, type CompiledModel, type Explanations, type Predictions } from "./predict.js";
import { compileWords, wordColumnsOf, type RowWords } from "./words.js";

/** What a caller may ask for beside each prediction. */
export interface Extras {
  /** Adds each feature's contribution. */
  explain?: boolean;
  /** For a regression: adds bounds that hold this share of true values, such as 0.9. */
  interval?: number;
}

export interface ServedModel extends CompiledModel {
  model: Model;
  /** Where the rows of the model's related tables are. */
  related?: RelatedSources;
}

export interface RowAnswers extends Predictions {
  bounds?: Bounds;
  explanations?: Explanations;
  /** Set beside `explanations` if the model reads free text. */
  words?: RowWords[];
}

/** Fails at once if the model cannot give what is asked. */
export function compileAnswers(served: ServedModel, { explain, interval }: Extras): (frame: Frame) => RowAnswers {
  const boundsOf = interval === undefined ? undefined : compileIntervals(served.model, interval);
  const wordsOf = explain && wordColumnsOf(served.model).length > 0 ? compileWords(served.model) : undefined;
  return (frame) => {
    const predictions = served.predict(frame);
    return {
      ...predictions,
      bounds: boundsOf?.(frame, predictions.values),
      explanations: explain ? served.explain(frame) : undefined,
      words: wordsOf?.(frame, predictions.values),
    };
  };
}

/** A model's JSON in shared memory, which goes to another thread with no copy. */
export interface SharedModel extends Extras {
  id: string;
  json: Uint8Array;
}

export function shareModel(model: Model, { explain, interval }: Extras): SharedModel {
  const bytes = Buffer.from(JSON.stringify(model));
  const json = sharedArray(Uint8Array, bytes.length);
  json.set(bytes);
  return { id: randomUUID(), json, explain, interval };
}

/** A scoring thread lasts for one file, so it has few of these. */
const compiled = new Map<string, (frame: Frame) => RowAnswers>();

export function answerShared({ id, json, ...extras }: SharedModel, frame: Frame): RowAnswers {
  let answer = compiled.get(id);
  if (!answer) {
    const model = JSON.parse(Buffer.from(json).toString()) as Model;
    compiled.set(id, (answer = compileAnswers({ model, ...compileModel(model) }, extras)));
  }
  return answer(frame);
}
