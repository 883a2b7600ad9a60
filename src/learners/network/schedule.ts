import type { StepSizes } from "./trainer.js";

const WARM_UP_SHARE = 0.05;

/** Gives each step's sizes in turn. The rate rises to its peak, and then falls in a straight line to nothing. */
export function scheduleOf(steps: number, peak: number): () => StepSizes {
  let step = 0;
  // What is left of the zeros that Adam's two running means start from. The factors are in assembly/network/adam.ts.
  let meanLeft = 1;
  let squareLeft = 1;
  return () => {
    const progress = (step++ + 0.5) / steps;
    meanLeft *= 0.9;
    squareLeft *= 0.95;
    return {
      rate: peak * Math.min(progress / WARM_UP_SHARE, (1 - progress) / (1 - WARM_UP_SHARE)),
      correction: Math.sqrt(1 - squareLeft) / (1 - meanLeft),
      // The average reaches back over about the last tenth of the steps so far.
      averaging: Math.min(10 / step, 1),
    };
  };
}
