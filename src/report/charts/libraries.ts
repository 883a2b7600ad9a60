// The parts of other packages that draw charts. They are bundled, since importing them loads hundreds of modules.

export { dot, line, plot, rect, rectY, text } from "@observablehq/plot";
export { parseHTML } from "linkedom/worker";
