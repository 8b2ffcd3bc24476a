// Whether sequences are nucleotides, and whether they spell with T or with U.
import { KiB } from '../../io/numbers.js';
import type { DocumentTable } from '../format/document-table.js';
import { isSequenceFormat, type Alphabet } from '../format/table-format.js';

/** Counts. `nucleotides` are A, C, G, T, U and N. */
export interface Letters {
  readonly all: number;
  readonly nucleotides: number;
  readonly t: number;
  readonly u: number;
}

export interface Spelling {
  /** None, if there are no sequences. */
  readonly alphabet?: Alphabet;
  /** Whether nucleotides have more U than T. */
  readonly uracil: boolean;
}

export const NO_LETTERS: Letters = { all: 0, nucleotides: 0, t: 0, u: 0 };

const SAMPLE = { pieces: 256, bytes: 4 * KiB };

export const addLetters = (a: Letters, b: Letters): Letters => ({
  all: a.all + b.all,
  nucleotides: a.nucleotides + b.nucleotides,
  t: a.t + b.t,
  u: a.u + b.u,
});

export function spellingOf({ all, nucleotides, t, u }: Letters, given?: Alphabet): Required<Spelling> {
  const alphabet = given ?? (10 * nucleotides >= 9 * all ? 'nucleotides' : 'protein');
  return { alphabet, uracil: alphabet === 'nucleotides' && u > t };
}

type ReadText = (position: number, target: Uint8Array) => void;

/** Samples evenly, and reads sequences of up to 1 MiB whole. */
function sampleOf(table: DocumentTable, readText: ReadText): Letters | undefined {
  function* ranges(): Generator<[start: number, end: number]> {
    for (const { format, firstDocument, documents } of table.sources()) {
      if (!isSequenceFormat(format) || documents === 0) continue;
      const last = table.span(firstDocument + documents - 1);
      yield [table.span(firstDocument).start, last.start + last.length + 1];
    }
  }
  let total = 0;
  for (const [start, end] of ranges()) total += end - start;
  if (total === 0) return undefined;
  const stride = Math.max(SAMPLE.bytes, Math.ceil(total / SAMPLE.pieces));
  const [counts, buffer] = [new Array<number>(256).fill(0), new Uint8Array(SAMPLE.bytes)];
  let passed = 0;
  for (const [start, end] of ranges()) {
    for (let at = start - (passed % stride); at < end; at += stride) {
      const from = Math.max(at, start);
      const piece = buffer.subarray(0, Math.max(0, Math.min(at + SAMPLE.bytes, end) - from));
      readText(from, piece);
      for (const byte of piece) counts[byte]++;
    }
    passed += end - start;
  }
  const sum = (letters: string): number =>
    [...Buffer.from(letters)].reduce((all, byte) => all + counts[byte], 0);
  return { all: sum('ABCDEFGHIJKLMNOPQRSTUVWXYZ'), nucleotides: sum('ACGTUN'), t: sum('T'), u: sum('U') };
}

/** Of an index, given its manifest's options. Those of version 1 do not say, so its text is sampled. */
export function alphabetOf(
  options: Readonly<Record<string, unknown>>,
  table: DocumentTable | undefined,
  readText: ReadText,
): Spelling {
  if (options.alphabet) return { alphabet: options.alphabet as Alphabet, uracil: options.uracil === true };
  const mayHaveSequences = table && ['fasta', 'fastq', 'mixed', undefined].includes(options.format as string);
  const letters = mayHaveSequences && sampleOf(table, readText);
  return letters ? spellingOf(letters) : { uracil: false };
}
