// Judges neighbours in an array, pair by pair (Wu et al., "Checking Big Suffix and LCP Arrays by
// Probabilistic Methods", Lemma 1): with an LCP value of l, their first l symbols have the same
// fingerprint, and the next symbol rises. Suffixes that rise strictly are distinct as well.
// Cost: 3 lookups an entry, of 11 or 12 bytes each and a symbol; the text is read once a round.
import type { TextFile } from '../../algorithms/text.js';
import type { Lane } from '../../io/vectors/lane.js';
import { largest } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Limits, Workspace } from '../../io/tasks/workspace.js';
import { SliceReader, type Slice } from '../common/arrays.js';
import { FindingReceiver, type Finding } from '../common/findings.js';
import {
  answerPrefixes,
  askPrefixes,
  collisionChance,
  fingerprintStarts,
  type KarpRabin,
} from './karp-rabin.js';
import { fingerprintKernel, Judge, POWERS_BYTES } from '../kernels/fingerprint.host.js';
import {
  Answers,
  openAnswers,
  planSegments,
  questionBytes,
  roundsOf,
  type Segments,
} from '../common/lookups.js';
import { duplicate, fault, outOfRange, shown, type Fault } from '../common/verdict.js';

// The questions and answers of one round, as a multiple of the text. Less costs more passes over it.
const ROUND_ON_DISK = 5;
const QUESTIONS_PER_ENTRY = 3;

export interface PairRules {
  readonly text: TextFile;
  readonly karpRabin: KarpRabin;
  /** The depth to which the suffixes are sorted, if not to their ends. */
  readonly order?: number;
}

export const segmentsForPairs = (limits: Limits, text: TextFile): Segments =>
  planSegments(limits, text, 8 + text.symbolBytes);

/** Of the questions and the answers for one entry. */
export const lookupBytes = (segments: Segments): number =>
  QUESTIONS_PER_ENTRY * (questionBytes(segments) + 8 + segments.text.symbolBytes);

export function roundsForPairs(segments: Segments, entries: number): number {
  const { length, symbolBytes } = segments.text;
  return Math.ceil(
    (entries * lookupBytes(segments) + 1) / (ROUND_ON_DISK * Math.max(entries, length * symbolBytes, 1)),
  );
}

/** Into how many slices to cut this many entries. */
export function slicesForPairs(limits: Limits, text: TextFile, entries: number): number {
  const segments = segmentsForPairs(limits, text);
  return segments.slicesPerRound * roundsForPairs(segments, entries);
}

const judgeSlice = defineTask(
  import.meta.url,
  function judgeSlice(
    io,
    args: PairRules & { segments: Segments; slice: Slice; answers: Lane[]; most: number },
  ) {
    const { text, karpRabin, order: depth = Number.MAX_SAFE_INTEGER, segments, slice, most } = args;
    const { length, symbolBytes } = text;
    const { base, prime } = karpRabin;
    const kernel = io.kernel(fingerprintKernel);
    const powers = io.arena.allocate(POWERS_BYTES);
    kernel.fillPowers(powers, base, prime);
    const ranks: number[] = [];
    const findings = new FindingReceiver(io, ({ at }) => ranks.push(at) < most);
    const judge = Judge.create(io.arena, { length, depth, prime, previous: length, symbolBytes, powers });
    const answers = openAnswers(io, segments, args.answers);
    new SliceReader(io, slice, segments.frameBytes).forEachBatch(
      (entries) => kernel.judgePairs(judge.address, entries, answers, findings.address),
      findings,
    );
    return { first: findings.first, ranks, longest: Number(judge.longest) };
  },
);

export interface Judgement {
  /** See `judgePairs` in kernels/fingerprint.entry.ts. */
  readonly first?: Finding;
  /** The upper rank of each pair that failed. */
  readonly ranks: number[];
  readonly falsePassChance: number;
}

/** `slices` overlap by one entry. Stops early once `most` pairs have failed. `name` is for reports. */
export async function judgePairs(
  workspace: Workspace,
  name: string,
  rules: PairRules,
  slices: readonly Slice[],
  most = 1,
): Promise<Judgement> {
  const { text, karpRabin } = rules;
  const segments = segmentsForPairs(workspace.limits, text);
  const starts = await workspace.phase(`${name} of the text`, 0.05, (inner) =>
    fingerprintStarts(inner, segments, karpRabin),
  );
  const lookup = {
    name: '',
    ask: askPrefixes,
    answer: answerPrefixes,
    questionsPerEntry: QUESTIONS_PER_ENTRY,
    extra: { ...karpRabin, starts },
    segments,
  };
  let [first, ranks, longest]: [Finding | undefined, number[], number] = [undefined, [], 0];
  for (const round of roundsOf(segments, slices)) {
    if (ranks.length >= most) break;
    const results = await workspace.phase(name, (0.95 * round.length) / slices.length, async (inner) => {
      const answers = await new Answers<undefined>(inner, segments).lookUp(inner, lookup, round, 0.7);
      return inner.phase('compare', 0.3, (last) =>
        last.map(judgeSlice, round.length, segments.memory, (i) => ({
          ...rules,
          segments,
          slice: round[i],
          answers: answers.sectionsOf(i),
          most,
        })),
      );
    });
    first ??= results.find((result) => result.first)?.first;
    ranks = ranks.concat(...results.map((result) => result.ranks));
    longest = largest([longest, ...results.map((result) => result.longest)]);
  }
  return { first, ranks, falsePassChance: collisionChance(karpRabin, longest) };
}

/** `ranks` are the pair's, where they are not the finding's own: in the array that it was picked from. */
export function faultOfPair(
  { text, order = Infinity }: PairRules,
  { kind, at, values }: Finding,
  ranks = [at - 1, at],
): Fault {
  const [previous, position, lcp] = values;
  if (kind === 'range') return outOfRange(ranks[1], position, text.length);
  if (kind === 'duplicate') return duplicate(position, ranks);
  if (at === 0) return fault('lcp', [0], [position], `LCP[0] is ${shown(lcp)}, and must be 0.`);
  const value =
    ranks[1] - ranks[0] === 1 ? `LCP[${ranks[1]}]` : `The least of LCP[${ranks[0] + 1}..${ranks[1]}]`;
  const pair = `the suffixes at ${previous} and ${position} (ranks ${ranks.join(' and ')})`;
  const problem =
    kind === 'order'
      ? `after that many symbols ${pair} are in the wrong order`
      : lcp > order
        ? `the order caps values at ${order}`
        : `${pair} have ${kind === 'lcp' ? 'more' : 'fewer'} symbols in common`;
  const message = `${value} is ${shown(lcp)}, but ${problem}.`;
  return fault(kind === 'order' ? 'order' : 'lcp', ranks, [previous, position], message);
}
