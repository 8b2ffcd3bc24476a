// Karp-Rabin fingerprints: a sequence is a polynomial, first item highest, evaluated at `base`
// modulo a prime. Two different sequences of length l agree at fewer than l of the bases.
// Arguments and results are residues. Any other `prime` than the default must lie below 2^32.

export const MERSENNE_61: u64 = 0x1fffffffffffffff;

/** The residue of any 64-bit value. */
export function reduce(value: u64, prime: u64 = MERSENNE_61): u64 {
  if (prime != MERSENNE_61) return value % prime;
  const folded = (value & MERSENNE_61) + (value >> 61);
  return select(folded - MERSENNE_61, folded, folded >= MERSENNE_61);
}

/** a * b + addend, for an addend below 2^62. */
export function multiplyAdd(a: u64, b: u64, addend: u64, prime: u64 = MERSENNE_61): u64 {
  if (prime != MERSENNE_61) return (a * b + (addend % prime)) % prime;
  // WebAssembly has no 128-bit product. In the partial products, 2^61 counts as 1 and 2^64 as 8.
  const low = (a & 0xffffffff) * (b & 0xffffffff);
  const middle = (a >> 32) * (b & 0xffffffff) + (a & 0xffffffff) * (b >> 32);
  const high = (a >> 32) * (b >> 32);
  const upper = (high << 3) + (middle >> 29) + ((middle << 32) & MERSENNE_61);
  return reduce(upper + (low & MERSENNE_61) + (low >> 61) + addend);
}

/** The fingerprint of a sequence with one more item at its end. The empty sequence has 0. */
export function extend(fingerprint: u64, base: u64, item: u64, prime: u64 = MERSENNE_61): u64 {
  return multiplyAdd(fingerprint, base, item, prime);
}

/** The fingerprint of what lies between two prefixes; `power` is the base raised to its length. */
export function between(shorter: u64, longer: u64, power: u64, prime: u64 = MERSENNE_61): u64 {
  return multiplyAdd(select<u64>(prime - shorter, 0, shorter != 0), power, longer, prime);
}
