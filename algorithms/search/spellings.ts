// The strings that a pattern stands for in sequences: in either case, with T for U, on either strand.
//
// Invariant: each range holds the suffixes that start with one spelling of the letters taken so far.
// Cost: one search, unless the text spells a letter in two ways. Then each such letter is a step of its own.
import type { SuffixSearch } from './suffix-search.js';
import { lengthOf, type Span, type Symbols } from './text.js';

/** The IUPAC codes in pairs. Then those that are their own complements, with the masked base and the gaps. */
const PAIRS = ['UA', 'AT', 'CG', 'RY', 'KM', 'BV', 'DH', ...Array.from('SWNX-.*', (code) => code + code)];

/** By a byte of either case, in upper case. 0 for a byte that is no code. */
export const COMPLEMENTS = new Uint8Array(256);
for (const [a, b] of PAIRS.flatMap(([a, b]) => [a + b, b + a])) {
  for (const code of [a, a.toLowerCase()]) COMPLEMENTS[code.charCodeAt(0)] = b.charCodeAt(0);
}

/** The letters of one step. Most searches end early, so the steps start short. */
const step = new Uint8Array(16384);
const FIRST_STEP = 64;

export interface SpellingRules {
  /** T and U stand for each other. */
  readonly nucleotides: boolean;
  /** The text was not put in upper case. */
  readonly keepsCase: boolean;
}

export class Spellings {
  private readonly choices: number[][] = new Array(256);

  constructor(
    private readonly search: SuffixSearch,
    private readonly rules: SpellingRules,
  ) {}

  /**
   * The ranks of each spelling that the text has, of the pattern or of its reverse complement. `ranges` are
   * those of its first `depth` letters.
   */
  ranksOf(pattern: Symbols, reverse: boolean, ranges: readonly Span[], depth: number): readonly Span[] {
    const { search } = this;
    const last = pattern.length - 1;
    const choicesAt = (i: number): number[] =>
      this.choicesOf(reverse ? COMPLEMENTS[pattern[last - i]] : pattern[i]);
    for (let most = FIRST_STEP; depth <= last && ranges.length > 0;) {
      let length = 0;
      for (let choices; length < most && depth + length <= last; step[length++] = choices[0]) {
        if ((choices = choicesAt(depth + length)).length > 1) break;
      }
      const steps = length > 0 ? [step.subarray(0, length)] : choicesAt(depth).map((c) => Uint8Array.of(c));
      ranges = ranges
        .flatMap((within) => steps.map((letters) => search.ranksOf(letters, within, depth)))
        .filter(lengthOf);
      depth += steps[0].length;
      most = Math.min(4 * most, step.length);
    }
    return ranges;
  }

  /** The bytes that may stand for this one. Of several, only those that occur, so that a search seldom forks. */
  private choicesOf(byte: number): number[] {
    if (this.choices[byte]) return this.choices[byte];
    const given = String.fromCharCode(byte);
    if (!/[a-z]/i.test(given)) return (this.choices[byte] = [byte]);
    const upper = this.rules.nucleotides && /[tu]/i.test(given) ? 'TU' : given.toUpperCase();
    const all = [...Buffer.from(this.rules.keepsCase ? upper + upper.toLowerCase() : upper)];
    const found =
      all.length > 1 ? all.filter((c) => lengthOf(this.search.ranksOf(Uint8Array.of(c))) > 0) : [];
    return (this.choices[byte] = found.length > 0 ? found : [all[0]]);
  }
}
