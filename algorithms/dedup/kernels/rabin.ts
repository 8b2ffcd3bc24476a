// Rabin's fingerprints. A string of bytes is a polynomial m over GF(2), first byte highest, and its
// fingerprint is m * x^128 modulo an irreducible polynomial of degree 128 that is drawn at random.
// A vector holds the coefficients below x^128, of a residue or of the modulus.
//
// Two strings of b bytes agree only if the modulus divides their difference. That has fewer than b / 16
// such factors, of about 2^121 that exist: a chance below b / 2^125.

export const TABLE_BYTES: usize = 256 * 16;

function timesX(value: v128, modulus: v128): v128 {
  const low = <u64>i64x2.extract_lane(value, 0);
  const high = i64x2.extract_lane(value, 1);
  const shifted = i64x2(low << 1, (high << 1) | (low >> 63));
  return v128.xor(shifted, v128.and(modulus, i64x2.splat(high >> 63)));
}

function multiply(a: v128, b: v128, modulus: v128): v128 {
  let product = i64x2.splat(0);
  for (let bit: i64 = 127; bit >= 0; bit--) {
    const word = bit > 63 ? i64x2.extract_lane(b, 1) : i64x2.extract_lane(b, 0);
    product = v128.xor(timesX(product, modulus), v128.and(a, i64x2.splat(-((word >> bit) & 1))));
  }
  return product;
}

/** x^(2^d) = x holds where the factors are distinct and their degrees divide d. */
export function isIrreducible(low: u64, high: u64): bool {
  const modulus = i64x2(low, high);
  const x = i64x2(2, 0);
  let power = x;
  for (let d = 1; d <= 128; d++) {
    power = multiply(power, power, modulus);
    if (!v128.any_true(v128.xor(power, x))) return d == 128;
  }
  return false;
}

/** For each byte, the fingerprint of it and `zeros` zero bytes after it. */
export function fillTable(table: usize, low: u64, high: u64, zeros: u64): void {
  const modulus = i64x2(low, high);
  let unit = modulus;
  for (let square = i64x2(256, 0); zeros != 0; zeros >>= 1) {
    if (zeros & 1) unit = multiply(unit, square, modulus);
    square = multiply(square, square, modulus);
  }
  v128.store(table, i64x2.splat(0));
  for (let filled: usize = 16; filled < TABLE_BYTES; filled <<= 1) {
    for (let at = table; at < table + filled; at += 16)
      v128.store(at + filled, v128.xor(v128.load(at), unit));
    unit = timesX(unit, modulus);
  }
}
