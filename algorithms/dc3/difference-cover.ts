// A difference cover modulo q is a set of residues whose differences give every residue. So any two
// positions reach sampled positions after one common shift below q, and two suffixes can be compared
// by that many symbols and one pair of ranks. Building one takes O(q) time and memory.

const MAX_PERIOD = 2 ** 28;

/**
 * The marks of a Wichmann ruler, with the fewest that measure every distance up to `length`. With
 * parameters r and s it has 4r + s + 3 marks, and is 4r(r + 2) + 3 + s(4r + 3) long.
 */
function sparseRuler(length: number): number[] {
  const stridesFor = (r: number): number =>
    Math.max(0, Math.ceil((length - 4 * r * (r + 2) - 3) / (4 * r + 3)));
  let r = 0;
  for (let other = 1; 4 * other * other <= length; other++) {
    if (4 * other + stridesFor(other) < 4 * r + stridesFor(r)) r = other;
  }
  const gaps = [
    [1, r],
    [r + 1, 1],
    [2 * r + 1, r],
    [4 * r + 3, stridesFor(r)],
    [2 * r + 2, r + 1],
    [1, r],
  ];
  const marks = [0];
  for (const [gap, times] of gaps) for (let i = 0; i < times; i++) marks.push(marks.at(-1)! + gap);
  return marks;
}

export class DifferenceCover {
  /** In ascending order, at most sqrt(1.5 q) + 3 of them: 1 2 for the period 3, and 1 2 4 for 7. */
  readonly residues: readonly number[];
  /** For each difference d, a residue x of the cover such that x + d is one too. */
  private readonly anchors: Uint32Array;

  constructor(readonly period: number) {
    if (!Number.isInteger(period) || period < 1 || period > MAX_PERIOD) {
      throw new RangeError(`A period is a whole number from 1 to ${MAX_PERIOD}, not ${period}.`);
    }
    // Of d and -d, one is at most half the period.
    const marks = sparseRuler(Math.floor(period / 2));
    this.residues = [...new Set(marks.map((mark) => this.reduce(mark + 1)))].sort((a, b) => a - b);
    this.anchors = new Uint32Array(period);
    for (const x of this.residues) for (const y of this.residues) this.anchors[this.reduce(y - x)] = x;
  }

  /** A shift below the period that takes both positions into the sample. */
  shift(i: number, j: number): number {
    return this.reduce(this.anchors[this.reduce(j - i)] - i);
  }

  /** For each residue of the cover, how many positions below `end` have it. */
  sampleSizes(end: number): number[] {
    return this.residues.map((residue) => Math.max(0, Math.ceil((end - residue) / this.period)));
  }

  private reduce(value: number): number {
    return ((value % this.period) + this.period) % this.period;
  }
}
