// Finds damaged ranks and rebuilds them in place. Each attempt names suspects, has patch.ts rebuild
// them, and ends with the exact check, so a wrong guess costs time and nothing else.
//
// The census finds every entry that a flipped bit or a lost page has changed. The exact check adds
// where it failed. If that is not enough, and there are LCP values, fingerprints find every pair
// of neighbours that is wrong, which takes about three times as long as the exact check.
import { clamp, MiB } from '../../io/numbers.js';
import type { Limits, Workspace } from '../../io/tasks/workspace.js';
import { slicesOf, type Subject } from '../common/arrays.js';
import { takeCensus } from './census.js';
import { checkExact } from '../exact/exact.js';
import { karpRabinFor, randomSeed } from '../fingerprint/karp-rabin.js';
import { judgePairs, slicesForPairs } from '../fingerprint/pairs.js';
import { applyPatch, findPatch, ranksWithin, sortingCost, type Patch } from './patch.js';
import { findEntries } from '../common/positions.js';
import type { Fault } from '../common/verdict.js';

const ATTEMPTS = { withLcp: 2, without: 3 };
/** Around a fault, this share of the ranks is suspect on either side, up to two pages' worth. */
const SURROUNDINGS = { share: 0.001, least: 2, most: 2048 };
/** The random reads of one patch, as a multiple of the text. A build moves several times that. */
const READ_BUDGET = { perByte: 8, leastBytes: 16 * MiB };

/** Suspects are lists on the JavaScript heap, and each thread may hold a full one. */
const mostSuspects = ({ memory, threads }: Limits): number =>
  Math.min(2 ** 20, Math.floor(memory / Math.max(2, threads) / 1024));

interface Suspects {
  readonly ranks: number[];
  readonly missing: number[];
}

/** The entries that keep the array from being a permutation, unless they are too many. */
async function strayEntries(
  workspace: Workspace,
  subject: Subject,
  most: number,
): Promise<Suspects | undefined> {
  const { length } = subject.text;
  const { duplicates, missing } = await workspace.phase('census', 0.8, (inner) =>
    takeCensus(inner, subject, { entries: length, findsMissing: true, most }),
  );
  if (duplicates.length + missing.length >= most) return undefined;
  if (missing.length === 0) return { ranks: [], missing };
  const found = await findEntries(workspace, subject, { positions: duplicates, from: length, most });
  return { ranks: found.map(({ rank }) => rank), missing };
}

/** About `most` ranks at most, as a fault names up to two. */
function surroundings({ ranks }: Fault, length: number, most: number): number[] {
  const { share, least, most: widest } = SURROUNDINGS;
  const reach = Math.floor(clamp(share * length, least, Math.min(widest, most / 4)));
  return ranks.flatMap((rank) => Array.from({ length: 2 * reach + 1 }, (_, i) => rank - reach + i));
}

async function failedPairs(
  workspace: Workspace,
  subject: Subject,
  most: number,
): Promise<number[] | undefined> {
  const { text } = subject;
  const slices = slicesOf(subject, text.length, slicesForPairs(workspace.limits, text, text.length), 1);
  const seed = await workspace.phase('', 0, async () => randomSeed());
  const rules = { text, karpRabin: karpRabinFor(seed) };
  const { ranks } = await judgePairs(workspace, 'fingerprints', rules, slices, most);
  return ranks.length < most ? ranks.flatMap((rank) => [rank - 1, rank]) : undefined;
}

export interface Mending {
  /** Whether the arrays have now passed the exact check. */
  readonly isRight: boolean;
  readonly patches: Patch[];
}

/** Alters the subject's arrays, which must have an entry for each symbol. `settled` waits for a checkpoint of all before. */
export async function mend(
  workspace: Workspace,
  subject: Subject,
  settled: () => Promise<void>,
): Promise<Mending> {
  const { text, lcp } = subject;
  const most = mostSuspects(workspace.limits);
  const budget = Math.max(READ_BUDGET.leastBytes, READ_BUDGET.perByte * text.length * text.symbolBytes);
  const findFault = async (): Promise<Fault | undefined> =>
    (await workspace.phase('', 0.2, (inner) => checkExact(inner, subject))).fault;

  let fault = await findFault();
  const patches: Patch[] = [];
  let stray = fault && (await workspace.phase('', 0.1, (inner) => strayEntries(inner, subject, most)));
  if (stray && sortingCost(stray.missing.length) > budget) stray = undefined;
  for (let attempt = 0; fault && stray && attempt < ATTEMPTS[lcp ? 'withLcp' : 'without']; attempt++) {
    const suspects =
      lcp && attempt > 0 && !text.isStringSet
        ? await workspace.phase('', 0.3, (inner) => failedPairs(inner, subject, most))
        : surroundings(fault, text.length, Math.min(most / 2, ranksWithin(budget)));
    if (!suspects) break;
    const ranks = [...new Set(stray.ranks.concat(suspects))]
      .filter((rank) => rank >= 0 && rank < text.length)
      .sort((a, b) => a - b);
    const suspicion = { ...subject, ranks, missing: stray.missing, budget };
    const patch = await workspace.phase('patch', 0.01, (inner) => inner.run(findPatch, suspicion));
    if (patch) stray = { ranks: [], missing: [] };
    if (patch && patch.sa.ranks.length + patch.lcp.ranks.length > 0) {
      // No step that has begun on the arrays as they were may be resumed on them as they will be.
      await settled();
      await workspace.phase('patch', 0, (inner) => inner.run(applyPatch, { ...subject, patch }));
      patches.push(patch);
      fault = await findFault();
    } else if (!lcp) break;
  }
  return { isRight: !fault, patches };
}

/** Joins ranks into ascending ranges, each of its first and its last rank. */
export function rangesOf(ranks: readonly number[]): [first: number, last: number][] {
  const ranges: [number, number][] = [];
  for (const rank of Float64Array.from(ranks).sort()) {
    const last = ranges.at(-1);
    if (last && rank <= last[1] + 1) last[1] = rank;
    else ranges.push([rank, rank]);
  }
  return ranges;
}
