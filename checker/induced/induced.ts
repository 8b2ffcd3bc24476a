// The `induced` and `induced-lean` methods: Methods B and B+ of Wu et al., "Checking Big Suffix and LCP
// Arrays by Probabilistic Methods", section 3. The arrays of the S* suffixes are picked out and checked by
// fingerprints, and the whole arrays are induced from those. B writes copies and compares them. B+ compares
// what it induces as it goes, and so can read its queues from the given arrays. For a text of bytes.
import { vectorOfFiles } from '../../algorithms/lcp/chains.js';
import { roundDown } from '../../io/numbers.js';
import { frameBytesFor, type Workspace } from '../../io/tasks/workspace.js';
import { DIGITS } from '../exact/preceding.js';
import { judgeSparseLanes } from '../fingerprint/fingerprint.js';
import { karpRabinFor, type KarpRabin } from '../fingerprint/karp-rabin.js';
import { faultOfPair } from '../fingerprint/pairs.js';
import { wrongSize, type Subject } from '../common/arrays.js';
import { duplicateAmong, findEntries } from '../common/positions.js';
import type { Fault, Verdict } from '../common/verdict.js';
import { fieldBytesOf } from './parts.js';
import { compareCopies, scanL, scanS } from './scans.js';
import { pickStars, type Picked } from './stars.js';

async function checkStars(
  workspace: Workspace,
  subject: Subject,
  { stars }: Picked,
  karpRabin: KarpRabin,
): Promise<Verdict> {
  const rules = { text: subject.text, karpRabin };
  const { first, falsePassChance } = await judgeSparseLanes(workspace, rules, [stars]);
  if (!first) return { falsePassChance };

  // The finding counts S* suffixes only, and the user needs ranks in the whole array.
  const positions = first.values.slice(0, 2);
  const found = await findEntries(workspace, subject, { positions, most: 4 });
  const ranks = found.map(({ rank }) => rank);
  return { fault: duplicateAmong(found) ?? faultOfPair(rules, first, ranks), falsePassChance };
}

async function induceAndCompare(
  workspace: Workspace,
  subject: Required<Subject>,
  picked: Picked,
  lean: boolean,
): Promise<Fault | undefined> {
  const { limits } = workspace;
  const frameBytes = roundDown(
    frameBytesFor(limits, 0.8 * limits.memory, DIGITS),
    2 * fieldBytesOf(subject.text),
  );
  const vector = lean ? undefined : vectorOfFiles(workspace, 'copies', frameBytes);
  const induction = () => ({
    ...picked,
    subject,
    frameBytes,
    copies: vector && { L: vector.lane(0), S: vector.lane(1) },
  });
  const share = lean ? 0.5 : 0.4;
  const fault =
    (await workspace.phase('L scan', share, (inner) => inner.run(scanL, induction()))) ??
    (await workspace.phase('S scan', share, (inner) => inner.run(scanS, induction())));
  if (fault || lean) return fault;
  const faults = await workspace.phase('compare', 1 - 2 * share, (inner) =>
    inner.map(compareCopies, 2, limits.memory / 2, (i) => ({
      ...induction(),
      type: i === 0 ? ('L' as const) : ('S' as const),
    })),
  );
  return faults[0] ?? faults[1];
}

export async function checkInduced(
  workspace: Workspace,
  subject: Required<Subject>,
  { lean = false, karpRabin = karpRabinFor() }: { lean?: boolean; karpRabin?: KarpRabin } = {},
): Promise<Verdict> {
  const { length } = subject.text;
  const size = wrongSize(subject, length);
  if (size || length === 0) return { fault: size, falsePassChance: 0 };
  const picked = await pickStars(workspace, subject, 0.3);
  if (picked.fault) return { fault: picked.fault, falsePassChance: 0 };
  const stars = await workspace.phase('S* suffixes', 0.45, (inner) =>
    checkStars(inner, subject, picked, karpRabin),
  );
  if (stars.fault) return stars;
  const fault = await workspace.phase('induction', 0.25, (inner) =>
    induceAndCompare(inner, subject, picked, lean),
  );
  // The paper's Lemma 2: only a collision among the S* suffixes could let wrong arrays pass.
  return { fault, falsePassChance: stars.falsePassChance };
}
