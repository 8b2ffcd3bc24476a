// Judges neighbours in an array, pair by pair (Wu et al., "Checking Big Suffix and LCP Arrays by
// Probabilistic Methods", Lemma 1): with an LCP value of l, their first l symbols have the same
// fingerprint, and the next symbol rises. Suffixes that rise strictly are distinct as well.
// Cost: 3 lookups an entry, of 11 or 12 bytes each and a symbol; the text is read once a round.
import type { TextFile } from '../../algorithms/text.js';
import type { Lane } from '../../io/vectors/lane.js';
import { bytesFor, largest } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Limits, Workspace } from '../../io/tasks/workspace.js';
import { openSlice, type Slice } from '../shared/arrays.js';
import { receiveFindings, type Finding } from '../shared/findings.js';
import {
  answerPrefixes,
  askPrefixes,
  collisionChance,
  fingerprintStarts,
  POWERS_BYTES,
  type KarpRabin,
} from './karp-rabin.js';
import { fingerprintKernel } from '../kernels/fingerprint.host.js';
import { lanesOfSlice, lookUp, openAnswers, planSegments, type Segments } from '../shared/lookups.js';
import { duplicate, fault, outOfRange, shown, type Fault } from '../shared/verdict.js';

// The questions and answers of one round, as a multiple of the text. Less costs more passes over it.
const ROUND_ON_DISK = 6;

export interface PairRules {
  readonly text: TextFile;
  readonly karpRabin: KarpRabin;
  /** The depth to which the suffixes are sorted, if not to their ends. */
  readonly order?: number;
}

const segmentsFor = (limits: Limits, text: TextFile): Segments =>
  planSegments(limits, text, 8 + text.symbolBytes);

/** Into how many slices to cut this many entries. */
export function slicesForPairs(limits: Limits, text: TextFile, entries: number): number {
  const { shift, threads } = segmentsFor(limits, text);
  const bytes = 3 * entries * (bytesFor(2 ** shift) + 8 + text.symbolBytes);
  return (
    threads * Math.ceil((bytes + 1) / (ROUND_ON_DISK * Math.max(entries, text.length * text.symbolBytes, 1)))
  );
}

const judgeSlice = defineTask(
  import.meta.url,
  function judgeSlice(
    io,
    args: PairRules & { segments: Segments; slice: Slice; answers: Lane[]; most: number },
  ) {
    const { text, karpRabin, order = Number.MAX_SAFE_INTEGER, segments, slice, answers, most } = args;
    const kernel = io.kernel(fingerprintKernel);
    const powers = io.arena.allocate(POWERS_BYTES);
    kernel.fillPowers(powers, karpRabin.base, karpRabin.prime);
    const ranks: number[] = [];
    let first: Finding | undefined;
    const findings = receiveFindings(io, (finding) => {
      first ??= finding;
      return ranks.push(finding.at) < most;
    });
    const longest = kernel.judgePairs(
      openSlice(io, slice, segments.frameBytes),
      openAnswers(io, segments, answers),
      text.length,
      text.symbolBytes,
      order,
      powers,
      karpRabin.prime,
      findings,
    );
    return { first, ranks, longest };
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
  const segments = segmentsFor(workspace.limits, text);
  const { threads, memory, frameBytes } = segments;
  const starts = await workspace.phase(`${name} of the text`, 0.05, (inner) =>
    inner.run(fingerprintStarts, { ...karpRabin, segments }),
  );
  const lookup = {
    name,
    ask: askPrefixes,
    answer: answerPrefixes,
    extra: { ...karpRabin, starts },
    segments,
  };
  let [first, ranks, longest]: [Finding | undefined, number[], number] = [undefined, [], 0];
  for (let done = 0; done < slices.length && ranks.length < most; done += threads) {
    const round = slices.slice(done, done + threads);
    const results = await workspace.phase(name, (0.95 * round.length) / slices.length, async (inner) => {
      const answers = inner.vector('prefixes', { frameBytes });
      await lookUp(inner, lookup, round, answers, { share: 0.7 });
      return inner.phase('compare', 0.3, (last) =>
        last.map(judgeSlice, round.length, memory, (i) => ({
          ...rules,
          segments,
          slice: round[i],
          answers: lanesOfSlice(answers, segments, i),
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
