// The arrays are right exactly if they induce themselves. Scan them from the empty suffix on: a
// suffix p that follows the symbol c induces p - 1 as the next entry of c's bucket, with an LCP
// value of 1 plus the least one scanned since c last came, or 0 at the bucket's head. From n down,
// that proves every position present; then the order, and the values, by induction on length.
// In a string set the induction starts from each separator instead (separators.ts).
//
// A pass follows 256 buckets. Wider symbols take a stable pass for each byte, lowest first, and the
// last pass compares instead of writing. With one pass only, slices are scanned side by side.
// Cost for bytes: the SA is read 3 times and the LCP array twice; scratch stays near 2.6n.
import { prefixSums } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { frameBytesFor, type Workspace } from '../../io/tasks/workspace.js';
import type { Subject } from '../common/arrays.js';
import { compareBuckets, writeBuckets, type Comparison, type Source } from './induction-tasks.js';
import { planSegments } from '../common/lookups.js';
import { duplicateAmong, entryAt, findEntries } from '../common/positions.js';
import { DIGITS, lookUpPreceding, surveyText } from './preceding.js';
import { checkSeparators, countSeparators } from './separators.js';
import { fault, outOfRange, shown, type Fault } from '../common/verdict.js';

type Ranks = [from: number, to: number][];

/** What was induced for `rank` differs from what stands there. */
type Mismatch = { rank: number } & (
  | { kind: 'range'; found: number }
  | { kind: 'duplicate'; position: number }
  | { kind: 'order'; position: number; found: number }
  | { kind: 'lcp'; position?: number; found: number; induced: number }
);

/** Shares out the buckets from rank `first` on among the tasks, by how many items each will induce into them. */
function shareBuckets(first: number, sizes: number[], countsOfTasks: number[][]): Ranks[] {
  const starts = prefixSums(sizes).map((start) => first + start);
  const next = starts.slice(0, DIGITS);
  return countsOfTasks.map((counts) =>
    counts.map((count, digit) => [
      next[digit],
      (next[digit] = Math.min(next[digit] + count, starts[digit + 1])),
    ]),
  );
}

/** Also judges the first LCP value of each share, whose range of values spans tasks. */
function firstMismatch(comparisons: Comparison[], shares: Ranks[]): Mismatch | undefined {
  const carried: number[] = Array(DIGITS).fill(0);
  for (const [task, { failure, heads, tails }] of comparisons.entries()) {
    if (failure) {
      const { kind, rank, values } = failure;
      const [position, found, induced] = values;
      return { kind, rank, position, found: kind === 'range' ? position : found, induced } as Mismatch;
    }
    for (let digit = 0; digit < DIGITS; digit++) {
      const head = heads[digit];
      const induced = head && Math.min(carried[digit], head.least);
      if (head && head.lcp !== induced) {
        return { kind: 'lcp', rank: shares[task][digit][0], found: head.lcp, induced: induced! };
      }
      carried[digit] = head ? tails[digit] : Math.min(carried[digit], tails[digit]);
    }
  }
  return undefined;
}

/** Finds the entry that induced a mismatch, since the damage may lie at either end. */
async function explain(workspace: Workspace, subject: Subject, mismatch: Mismatch): Promise<Fault> {
  const { length } = subject.text;
  const { rank } = mismatch;
  if (mismatch.kind === 'range' || (mismatch.kind === 'order' && mismatch.found >= length)) {
    return outOfRange(rank, mismatch.found, length);
  }
  const position = mismatch.position ?? (await entryAt(workspace, subject.sa, rank));
  // A zeroed page induces nothing, and so shows only later on.
  const other = mismatch.kind === 'order' ? mismatch.found : 0;
  const suspects = [(position + 1) % length, 0, other, (other + 1) % length];
  const holders = await findEntries(workspace, subject, { positions: suspects, most: 8 });
  const twice = duplicateAmong(holders);
  if (twice) return twice;
  const sources = holders.filter((entry) => entry.position === position + 1).map((entry) => entry.rank);
  const ranks = [rank, ...sources];
  const source = sources.length > 0 ? `SA[${sources[0]}] = ${position + 1}` : 'the end of the text';

  if (mismatch.kind === 'lcp') {
    const { found, induced } = mismatch;
    const reason =
      induced === 0
        ? 'it is the first suffix that starts with its symbol, so the value must be 0'
        : `the LCP values up to ${source} induce ${induced}`;
    const message = `LCP[${rank}] is ${shown(found)} for the suffix at ${position}, but ${reason}.`;
    return fault('lcp', induced === 0 ? [rank] : ranks, [position], message);
  }
  if (mismatch.kind === 'duplicate') {
    const message = `${source} induces ${position} into a bucket that is full at rank ${rank}: a position stands twice.`;
    return fault('duplicate', ranks, [position], message);
  }
  const isLost = other + 1 < length && !holders.some((entry) => entry.position === other + 1);
  const loss = isLost ? ` No entry holds ${other + 1}, which should have induced ${other}.` : '';
  const message = `SA[${rank}] is ${other}, but ${source} induces ${position} there.${loss}`;
  return fault('order', ranks, [mismatch.found, position], message);
}

export async function checkByInduction(workspace: Workspace, subject: Subject): Promise<Fault | undefined> {
  const { text } = subject;
  if (text.length === 0) return undefined;
  const { limits } = workspace;
  const segments = planSegments(limits, text, text.symbolBytes);
  const { digitCounts, lastSymbol } = await workspace.phase('count symbols', 0.03, (inner) =>
    surveyText(inner, segments),
  );
  const separatorRanks = text.isStringSet ? await countSeparators(workspace, text) : [0];
  const separators = separatorRanks.at(-1)!;
  const misplaced = separators > 0 && (await checkSeparators(workspace, subject, separatorRanks));
  if (misplaced) return misplaced;
  const preceding = await lookUpPreceding(workspace, subject, segments, 0.47);
  const { slices, counts } = preceding;
  if (!text.isStringSet) counts[0][lastSymbol % DIGITS]++;

  const sizes = digitCounts.at(-1)!;
  sizes[DIGITS - 1] -= separators;
  const passes = digitCounts.length;
  const share = 0.5 / passes;
  const sourceOf = (i: number): Source => ({
    slice: slices[i],
    preceding: preceding.sectionsOf(i),
    lastSymbol,
  });
  let sources = (): Source[] => slices.map((_, i) => sourceOf(i));
  for (let pass = 1; pass < passes; pass++) {
    const frameBytes = frameBytesFor(limits, 0.4 * limits.memory, DIGITS);
    const buckets: Vector = workspace.vector('buckets', { frameBytes });
    const restBytes = digitCounts.length - pass;
    const finding = await workspace.phase('induce', share, (inner) =>
      inner.run(writeBuckets, {
        subject,
        segments,
        sources: sources(),
        buckets: buckets.lanes(DIGITS),
        restBytes,
      }),
    );
    if (finding) return outOfRange(finding.at, finding.values[0], text.length);
    preceding.drop();
    sources = () => buckets.lanes(DIGITS).map((items) => ({ items, symbolBytes: restBytes }));
  }

  const shares = shareBuckets(separators, sizes, passes === 1 ? counts : [sizes]);
  const mismatch = await workspace.phase('compare', share, async (inner) => {
    const comparisons = await inner.map(compareBuckets, shares.length, segments.memory, (i) => ({
      subject,
      segments,
      sources: passes === 1 ? [sourceOf(i)] : sources(),
      ranks: shares[i],
      mostBufferBytes: limits.maxFrameBytes,
    }));
    return firstMismatch(comparisons, shares);
  });
  return mismatch && explain(workspace, subject, mismatch);
}
