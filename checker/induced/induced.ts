// The `induced` and `induced-lean` methods (Wu et al., "Checking Big Suffix and LCP Arrays by
// Probabilistic Methods", section 3): the S* suffixes by fingerprints, and the rest by induction.
// `induced` writes the induced arrays out and compares them; `induced-lean` compares as it goes.
import type { Workspace } from '../../io/tasks/workspace.js';
import { wrongSize, type Subject } from '../shared/arrays.js';
import { checkByInduction } from '../exact/induction.js';
import { karpRabinFor, type KarpRabin } from '../fingerprint/karp-rabin.js';
import { faultOfPair, judgePairs } from '../fingerprint/pairs.js';
import { duplicateAmong, findEntries } from '../shared/positions.js';
import { pickStars } from './stars.js';
import type { Verdict } from '../shared/verdict.js';

export async function checkStars(
  workspace: Workspace,
  subject: Required<Subject>,
  karpRabin: KarpRabin,
): Promise<Verdict> {
  const rules = { text: subject.text, karpRabin };
  const stars = await pickStars(workspace, subject);
  const { first, falsePassChance } = await workspace.phase('judge', 0.7, (inner) =>
    judgePairs(inner, 'S* fingerprints', rules, stars),
  );
  if (!first) return { falsePassChance };

  // The finding counts S* suffixes only, and the user needs ranks in the whole array.
  const positions = first.values.slice(0, 2);
  const found = await findEntries(workspace, subject, { positions, most: 4 });
  const ranks = found.map(({ rank }) => rank);
  return { fault: duplicateAmong(found) ?? faultOfPair(rules, first, ranks), falsePassChance };
}

export async function checkInduced(
  workspace: Workspace,
  subject: Required<Subject>,
  { lean = false, karpRabin = karpRabinFor() }: { lean?: boolean; karpRabin?: KarpRabin } = {},
): Promise<Verdict> {
  const size = wrongSize(subject, subject.text.length);
  if (size) return { fault: size, falsePassChance: 0 };
  const stars = await workspace.phase('S* suffixes', 0.6, (inner) => checkStars(inner, subject, karpRabin));
  if (stars.fault) return stars;
  const fault = await workspace.phase('induction', 0.4, (inner) => checkByInduction(inner, subject, !lean));
  // This induction puts the S* suffixes in their places too, so a collision above cannot pass it.
  return { fault, falsePassChance: 0 };
}
