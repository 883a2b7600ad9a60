// Piscina loads its workers' file with `require`, and Node aborts the whole process if a thread is ended while it
// requires a graph of ES modules. So this file has no static import, and loads the real worker asynchronously.
import type { Assignment, Loan } from "./worker.js";

const loading = import("./worker.js");

export const fit = async (assignment: Assignment) => (await loading).fit(assignment);

export const lend = async (loan: Loan) => (await loading).lend(loan);

export default fit;
