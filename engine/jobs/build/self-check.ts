// How a build checks itself: docs/checking.md says what each level can catch.
import type { TextFile } from '../../../algorithms/text.js';
import type { InductionOptions } from '../../../algorithms/builder/induce.js';
import { failedCheck } from '../../../algorithms/builder/verify.js';
import { karpRabinFor } from '../../../checker/fingerprint/karp-rabin.js';
import type { Verdict } from '../../../checker/common/verdict.js';
import { VARINT } from '../../../io/wasm/cursor.js';
import type { Workspace } from '../../../io/tasks/workspace.js';

function expectRight({ fault }: Verdict): void {
  if (fault) throw failedCheck(fault.message.replace(/\.$/, ''));
}

/** Has the top level check its seeds by Method B, and if `full` by Method A as well. */
export async function checksWhileInducing(
  workspace: Workspace,
  text: TextFile,
  { full, seed }: { full: boolean; seed?: number },
): Promise<Pick<InductionOptions, 'verifyBase' | 'inspectSeeds'>> {
  // A phase, so that a resumed build goes on with the same base.
  const karpRabin = await workspace.phase('', 0, async () => karpRabinFor(seed?.toString()));
  if (!full) return { verifyBase: karpRabin.base };
  const { checkSparseLanes } = await import('../../../checker/fingerprint/fingerprint.js');
  return {
    verifyBase: karpRabin.base,
    async inspectSeeds(inner, { count, width, positions, values }) {
      const seeds = {
        count,
        positions: { lane: positions.lane(), width },
        lcps: { lane: values.lane(), width: VARINT },
      };
      if (count > 0) expectRight(await checkSparseLanes(inner, text, [seeds], karpRabin));
    },
  };
}

export async function checkExactly(
  workspace: Workspace,
  text: TextFile,
  paths: { sa: string; lcp?: string },
  width: number,
): Promise<void> {
  const { checkExact } = await import('../../../checker/exact/exact.js');
  const lcp = paths.lcp === undefined ? undefined : { path: paths.lcp, width };
  expectRight(await checkExact(workspace, { text, sa: { path: paths.sa, width }, lcp }));
}
