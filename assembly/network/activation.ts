// The hidden units' activation is x (1 + x / √(x² + 2)) / 2. It has the shape of SiLU, and needs no exponential.

/**
 * Writes the activations of `count` sums, and their slopes. A share `dropout` of both, drawn from `seed`, are zero,
 * and the others are larger to make up for them.
 */
export function activate(out: usize, slopes: usize, sums: usize, count: i32, dropout: f32, seed: i32): void {
  const one = f32x4.splat(1);
  const two = f32x4.splat(2);
  const half = f32x4.splat(0.5 / (1 - dropout));
  const leastKept = i32x4.splat(i32(f64(dropout) * 4294967296.0 - 2147483648.0));
  let draws = i32x4.mul(i32x4.splat(seed | 1), i32x4(0x9e3779b9, 0x85ebca6b, 0xc2b2ae35, 0x27d4eb2f));
  for (let at: usize = 0; at < usize(count) << 2; at += 16) {
    // Marsaglia's xorshift, in each lane.
    draws = v128.xor(draws, i32x4.shl(draws, 13));
    draws = v128.xor(draws, i32x4.shr_u(draws, 17));
    draws = v128.xor(draws, i32x4.shl(draws, 5));
    const factor = v128.and(half, i32x4.ge_s(draws, leastKept));
    const x = v128.load(sums + at);
    const ratio = f32x4.div(x, f32x4.sqrt(f32x4.add(f32x4.mul(x, x), two)));
    const slope = f32x4.add(one, f32x4.mul(ratio, f32x4.sub(two, f32x4.mul(ratio, ratio))));
    v128.store(out + at, f32x4.mul(factor, f32x4.mul(x, f32x4.add(one, ratio))));
    v128.store(slopes + at, f32x4.mul(factor, slope));
  }
}
