// The choice of a fingerprint function, and the tasks that apply it to the text.
import { createHash, randomBytes } from 'node:crypto';
import { fingerprintKernel } from '../kernels/fingerprint.host.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { cut, loadSymbols, openText } from '../common/arrays.js';
import {
  answerSegments,
  askForSlice,
  boundsOf,
  type Answering,
  type Asking,
  type Segments,
} from '../common/lookups.js';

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

/** The fingerprint of each of the segments [from, to) by itself. */
const fingerprintSegments = defineTask(
  import.meta.url,
  function fingerprintSegments(io, args: KarpRabin & { segments: Segments; group: [number, number] }) {
    const { segments, base, prime } = args;
    const { text, frameBytes } = segments;
    const [from, to] = args.group;
    const { extendOver } = io.kernel(fingerprintKernel);
    return Array.from({ length: to - from }, (_, i) => {
      const close = io.scope();
      const reader = openText(io, { text, range: boundsOf(segments, from + i), bufferBytes: frameBytes });
      let fingerprint = 0n;
      while (reader.more())
        fingerprint = extendOver(fingerprint, reader.address, text.symbolBytes, base, prime);
      close();
      return fingerprint;
    });
  },
);

/** The fingerprint of the text before each segment. */
export async function fingerprintStarts(
  workspace: Workspace,
  segments: Segments,
  karpRabin: KarpRabin,
): Promise<bigint[]> {
  const groups = cut(segments.count - 1, segments.slicesPerRound);
  const parts = await workspace.map(fingerprintSegments, groups.length, segments.memory, (i) => ({
    ...karpRabin,
    segments,
    group: groups[i],
  }));
  const { prime } = karpRabin;
  let power = karpRabin.base;
  for (let i = 0; i < segments.shift; i++) power = power ** 2n % prime;
  const starts = [0n];
  for (const part of parts.flat()) starts.push((starts.at(-1)! * power + BigInt(part)) % prime);
  return starts;
}

export const askPrefixes = defineTask(import.meta.url, function askPrefixes(io, args: Asking) {
  const { askPrefixes } = io.kernel(fingerprintKernel);
  const length = BigInt(args.segments.text.length);
  let previous = length;
  askForSlice(
    io,
    args,
    (entries, questions) => (previous = askPrefixes(entries, questions, length, previous)),
  );
});

export const answerPrefixes = defineTask(
  import.meta.url,
  function answerPrefixes(io, args: Answering & KarpRabin & { starts: bigint[] }) {
    const { segments, starts, base, prime } = args;
    const { text, shift } = segments;
    const { symbolBytes } = text;
    const kernel = io.kernel(fingerprintKernel);
    const symbols = io.arena.allocate(2 ** shift * symbolBytes);
    const prefixes = io.arena.allocate(8 * (2 ** shift + 1));
    const load = (segment: number): void => {
      const [from, to] = boundsOf(segments, segment);
      loadSymbols(io, text, from, to, symbols);
      kernel.fillPrefixes(prefixes, BigInt(starts[segment]), symbols, to - from, symbolBytes, base, prime);
    };
    const ends = answerSegments(io, args, load, (questions, answers) =>
      kernel.answerPrefixes(questions, answers, shift, prefixes, symbols, symbolBytes),
    );
    return { summary: undefined, ends };
  },
);
