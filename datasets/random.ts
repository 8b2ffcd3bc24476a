/** A bijection on 32 bits in which every input bit reaches every output bit. */
export function scramble(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}

const rotate = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

/** xoshiro128**, whose period no text outlasts. It uses integers alone, so machines agree. */
export class Random {
  private readonly state: Int32Array;

  constructor(seed: number) {
    const high = scramble(Math.floor(seed / 2 ** 32));
    this.state = Int32Array.from(
      [1, 2, 3, 4],
      (i) => scramble(scramble(seed) + Math.imul(i, 0x9e3779b9)) ^ high,
    );
  }

  /** 32 bits. */
  next(): number {
    const { state } = this;
    const result = Math.imul(rotate(Math.imul(state[1], 5), 7), 9) >>> 0;
    const shifted = state[1] << 9;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 11);
    return result;
  }

  below(bound: number): number {
    return Math.floor((this.next() / 2 ** 32) * bound);
  }

  /** A rank in [1, 2^bits). Each power of two is as likely as the next, much as under Zipf's law. */
  zipf(bits: number): number {
    const least = 2 ** this.below(bits);
    return least + this.below(least);
  }
}
