// Chooses the points on which the kernels are centred. Each is the mean of several similar rows, so a saved model
// repeats no row.

import { FEWEST_ROWS_SHOWN } from "../../table/profile/shown.js";
import { addScaled, difference, dot, squaredDistance } from "../vectors.js";

/** Divides the points into at most `most` groups of neighbours, of about one size, and returns their means. */
export function inducingPoints(points: Float64Array[], most: number): Float32Array[] {
  const count = Math.max(Math.min(Math.floor(points.length / FEWEST_ROWS_SHOWN), most), 1);
  return groupsOf(points, count).map((group) => Float32Array.from(meanOf(group)));
}

/** Cuts across the line between two distant points, again and again. */
function groupsOf(points: Float64Array[], count: number): Float64Array[][] {
  if (count === 1) return [points];
  const end = farthestFrom(meanOf(points), points);
  const direction = difference(end, farthestFrom(end, points));
  const places = points.map((point) => dot(point, direction));
  const sorted = [...points.keys()].sort((a, b) => places[a] - places[b]).map((at) => points[at]);
  const half = count >> 1;
  const cut = Math.floor((points.length * half) / count);
  return [...groupsOf(sorted.slice(0, cut), half), ...groupsOf(sorted.slice(cut), count - half)];
}

function meanOf(points: Float64Array[]): Float64Array {
  return points.reduce((mean, point) => addScaled(mean, 1 / points.length, point), new Float64Array(points[0].length));
}

function farthestFrom(start: Float64Array, points: Float64Array[]): Float64Array {
  const squares = points.map((point) => squaredDistance(point, start));
  return points[squares.indexOf(squares.reduce((a, b) => Math.max(a, b)))];
}
