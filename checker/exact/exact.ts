// The `exact` method: the arrays must induce themselves. See induction.ts.
import type { Workspace } from '../../io/tasks/workspace.js';
import { wrongSize, type Subject } from '../common/arrays.js';
import { checkByInduction } from './induction.js';
import type { Verdict } from '../common/verdict.js';

/** Checks an SA, and its LCP array if there is one, with certainty. */
export async function checkExact(workspace: Workspace, subject: Subject): Promise<Verdict> {
  const fault =
    wrongSize(subject, subject.text.length) ??
    (await workspace.phase('check', 1, (inner) => checkByInduction(inner, subject)));
  return { fault, falsePassChance: 0 };
}
