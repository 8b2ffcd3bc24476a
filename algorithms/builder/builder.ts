// The builder goes down the levels, reducing each to the next, and then up again, inducing each from the one
// below. It is a loop and no recursion, since on the way up two levels are at work at once.
import { inPhase, type Limits, type SingleStep, type Workspace } from '../../io/tasks/workspace.js';
import type { Blocks } from './blocks.js';
import { Induction, type InductionOptions } from './induce.js';
import { canInduceLcp } from './induced-lcp.js';
import { hasDistinctNames, induce, levelBelow, phaseOf, reduce, sortWhole } from './level.js';
import type { Level, Method, Reduced, Sorted } from './level.js';
import { nestBlocks } from './nesting.js';
import { isFastestInRam } from './plan.js';
import type { Sink } from './sink.js';
import type { Text } from './text.js';

export interface TopLevel extends InductionOptions {
  readonly text: Text;
  /** Gives the sink as it stands. */
  readonly sink: () => Sink;
}

export const sortsInRam = (limits: Limits, method: Method, text: Text, depth: number): boolean =>
  method.inRam || (!method.blockSize && isFastestInRam(limits, text, depth));

/** Whether the top level can be given `lcp`. Otherwise the Φ routine has to follow the sort. */
export const inducesLcp = (limits: Limits, method: Method, text: Text): boolean =>
  canInduceLcp(text) && !sortsInRam(limits, method, text, 0);

const needsBlocks = (limits: Limits, method: Method, level: Level): boolean =>
  level.text.length > 0 && !hasDistinctNames(level) && !sortsInRam(limits, method, level.text, level.depth);

/** Writes the suffix array of a text to its sink. It takes all the time of the workspace's phase. */
export async function sortByInducing(workspace: Workspace, method: Method, top: TopLevel): Promise<Sorted> {
  const { limits } = workspace;
  const levels: Reduced[] = [];
  let bottom: Level = { text: top.text, depth: 0, share: 1, options: top, release() {} };
  while (needsBlocks(limits, method, bottom)) {
    levels.push(await reduce(workspace, method, bottom));
    bottom = levelBelow(workspace, levels[levels.length - 1]);
  }

  /** The induction of the level above one. Its blocks are final once those `below` are. */
  async function openAbove({ depth }: Level, below?: Blocks): Promise<Induction | undefined> {
    const level = levels[depth - 1];
    if (!level) return undefined;
    const blocks =
      below && method.nests ? await nestBlocks(workspace, phaseOf(level, 'nest'), level, below) : level;
    return new Induction(workspace, blocks, { ...level.options, keyByRank: method.keyByRank });
  }
  const sinkOf = (above?: Induction): (() => Sink) => (above ? () => above.seedSink() : top.sink);

  let induction = await openAbove(bottom);
  const lowestSink = sinkOf(induction);
  const body = (inner: Workspace): Promise<Sorted> => sortWhole(inner, bottom, lowestSink);
  let last: SingleStep<Sorted> = { ...phaseOf(bottom), memory: limits.memory, needsCourier: false, body };
  for (const level of levels.toReversed()) {
    const above = await openAbove(level, induction!.blocks);
    last = await induce(workspace, level, { induction: induction!, above, sink: sinkOf(above) }, last);
    induction = above;
  }
  return inPhase(workspace, last, last.body);
}
