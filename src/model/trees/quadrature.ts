export interface Quadrature {
  points: number[];
  weights: number[];
}

const known = new Map<number, Quadrature>();

/** Points in (0, 1) and their weights, which integrate exactly any polynomial of degree below twice their count. */
export function gaussLegendre(count: number): Quadrature {
  const rule = known.get(count) ?? derive(count);
  known.set(count, rule);
  return rule;
}

/** The points are the roots of a Legendre polynomial, which Newton's method finds from a close guess. */
function derive(count: number): Quadrature {
  const roots = Array.from({ length: count }, (_, index) => {
    let x = Math.cos((Math.PI * (index + 0.75)) / (count + 0.5));
    for (let step = 0; step < 8; step++) {
      const { value, slope } = legendre(count, x);
      x -= value / slope;
    }
    return x;
  });
  return {
    points: roots.map((x) => (1 + x) / 2),
    weights: roots.map((x) => 1 / ((1 - x * x) * legendre(count, x).slope ** 2)),
  };
}

function legendre(degree: number, x: number): { value: number; slope: number } {
  let previous = 1;
  let value = x;
  for (let n = 2; n <= degree; n++) [previous, value] = [value, ((2 * n - 1) * x * value - (n - 1) * previous) / n];
  return { value, slope: (degree * (x * value - previous)) / (x * x - 1) };
}
