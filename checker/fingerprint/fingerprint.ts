// The `fingerprint` method: every pair of neighbours is judged by itself (pairs.ts), so the array
// may be sparse, or sorted only to some depth.
import type { TextFile } from '../../algorithms/text.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { slicesOf, wrongSize, type Slice, type Subject } from '../common/arrays.js';
import { takeCensus } from '../repair/census.js';
import { karpRabinFor, type KarpRabin } from './karp-rabin.js';
import { faultOfPair, judgePairs, slicesForPairs, type Judgement, type PairRules } from './pairs.js';
import { duplicateAmong, findEntries } from '../common/positions.js';
import { reslice } from './reslice.js';
import type { Fault, Verdict } from '../common/verdict.js';

export interface FingerprintOptions {
  /** By default with a random base. */
  readonly karpRabin?: KarpRabin;
  /** For a sparse array: how many suffixes it holds. */
  readonly entries?: number;
  /** LCP values are capped at this depth, and suffixes that are equal that far may stand in any order. */
  readonly order?: number;
}

async function findDuplicate(
  workspace: Workspace,
  subject: Subject,
  entries: number,
): Promise<Fault | undefined> {
  const [position] = (await takeCensus(workspace, subject, { entries, findsMissing: false, most: 1 }))
    .duplicates;
  if (position === undefined) return undefined;
  return duplicateAmong(await findEntries(workspace, subject, { positions: [position], entries, most: 2 }));
}

export async function checkByFingerprints(
  workspace: Workspace,
  subject: Required<Subject>,
  { karpRabin = karpRabinFor(), entries = subject.text.length, order }: FingerprintOptions = {},
): Promise<Verdict> {
  const size = wrongSize(subject, entries);
  if (size) return { fault: size, falsePassChance: 0 };
  const rules = { text: subject.text, karpRabin, order };
  const slices = slicesOf(subject, entries, slicesForPairs(workspace.limits, subject.text, entries), 1);
  const { first, falsePassChance } = await workspace.phase('check', order === undefined ? 1 : 0.9, (inner) =>
    judgePairs(inner, 'fingerprints', rules, slices),
  );
  if (first || order === undefined) return { fault: first && faultOfPair(rules, first), falsePassChance };
  // Ties do not rise strictly, so a position could stand twice among them.
  const fault = await workspace.phase('duplicates', 0.1, (inner) => findDuplicate(inner, subject, entries));
  return { fault, falsePassChance };
}

/**
 * Judges a sparse array in temp vectors. `pieces` follow one another, and are read forwards and kept;
 * an LCP column's width may be VARINT. The empty suffix is not among the entries.
 */
export function judgeSparseLanes(
  workspace: Workspace,
  rules: PairRules,
  pieces: readonly Required<Omit<Slice, 'first'>>[],
): Promise<Judgement> {
  return workspace.phase('check', 1, async (inner) => {
    const slices = await reslice(
      inner,
      rules.text,
      pieces.map((piece) => ({ ...piece, first: 0 })),
    );
    return inner.phase('sparse', 0.9, (last) => judgePairs(last, 'sparse fingerprints', rules, slices));
  });
}

export async function checkSparseLanes(
  workspace: Workspace,
  text: TextFile,
  pieces: readonly Required<Omit<Slice, 'first'>>[],
  karpRabin: KarpRabin = karpRabinFor(),
): Promise<Verdict> {
  const rules = { text, karpRabin };
  const { first, falsePassChance } = await judgeSparseLanes(workspace, rules, pieces);
  return { fault: first && faultOfPair(rules, first), falsePassChance };
}
