// The choice of a fingerprint function, and the tasks that apply it to the text.
import { createHash, randomBytes } from 'node:crypto';
import { FileReader } from '../../io/files/file-cursors.js';
import { fingerprintKernel } from '../kernels/fingerprint.host.js';
import { defineTask } from '../../io/tasks/task.js';
import { loadSymbols, openSlice, symbolsOf } from '../shared/arrays.js';
import {
  answerSlices,
  boundsOf,
  openQuestions,
  type Answering,
  type Asking,
  type Segments,
} from '../shared/lookups.js';

export const MERSENNE_61 = 2n ** 61n - 1n;

export interface KarpRabin {
  /** 2^61 - 1, or a prime below 2^32. */
  readonly prime: bigint;
  readonly base: bigint;
}

export const randomSeed = (): string => randomBytes(16).toString('hex');

/** Any base from 1 to the prime less 1. Equal seeds give equal bases. */
export function karpRabinFor(seed: string = randomSeed()): KarpRabin {
  const digest = BigInt(`0x${createHash('sha256').update(seed).digest('hex')}`);
  return { prime: MERSENNE_61, base: 1n + (digest % (MERSENNE_61 - 1n)) };
}

/**
 * Wrong arrays have a pair of prefixes that differ, and pass only if that one pair collides. Their
 * difference is a polynomial with fewer roots than they have symbols.
 */
export const collisionChance = ({ prime }: KarpRabin, longestPrefix: number): number =>
  Math.min(1, Math.max(0, longestPrefix - 1) / Number(prime - 1n));

export const POWERS_BYTES = 8 * 8 * 256;

/** The fingerprint of the text before each segment. */
export const fingerprintStarts = defineTask(
  import.meta.url,
  function fingerprintStarts(io, { segments, base, prime }: KarpRabin & { segments: Segments }) {
    const { text, count, frameBytes } = segments;
    const starts = [0n];
    for (let segment = 0; segment + 1 < count; segment++) {
      const close = io.scope();
      const range = symbolsOf(text, ...boundsOf(segments, segment));
      const reader = new FileReader(io, range, { recordBytes: text.symbolBytes, bufferBytes: frameBytes });
      starts.push(
        io
          .kernel(fingerprintKernel)
          .extendOver(starts[segment], reader.address, text.symbolBytes, base, prime),
      );
      close();
      io.progress(segment / count);
    }
    return starts;
  },
);

export const askPrefixes = defineTask(import.meta.url, function askPrefixes(io, args: Asking) {
  const { slice, segments } = args;
  const entries = openSlice(io, slice, segments.frameBytes);
  io.kernel(fingerprintKernel).askPrefixes(entries, openQuestions(io, args), segments.text.length);
});

export const answerPrefixes = defineTask(
  import.meta.url,
  function answerPrefixes(io, args: Answering & KarpRabin & { starts: bigint[] }) {
    const { segments, work, starts, base, prime } = args;
    const { text, shift } = segments;
    const kernel = io.kernel(fingerprintKernel);
    const symbols = io.arena.allocate(2 ** shift * text.symbolBytes);
    const prefixes = io.arena.allocate(8 * (2 ** shift + 1));
    for (const lanes of work) {
      const [from, to] = boundsOf(segments, lanes.segment);
      loadSymbols(io, text, from, to, symbols);
      kernel.fillPrefixes(prefixes, starts[lanes.segment], symbols, to - from, text.symbolBytes, base, prime);
      answerSlices(io, lanes, (questions, answers) =>
        kernel.answerPrefixes(questions, answers, shift, prefixes, symbols, text.symbolBytes),
      );
    }
  },
);
