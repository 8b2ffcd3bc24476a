// The LCP array of a finished suffix array. docs/lcp.md has the method and its cost.
import type { TextFile } from '../text.js';
import { addChecksums, type OutputFile } from '../../io/files/file-cursors.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { planLcp, type LcpTuning } from './plan.js';
import { findValues } from './rounds.js';
import { stripeOf } from './suffixes.js';

export interface LcpArrayRequest {
  readonly text: TextFile;
  /** A file of `text.length` entries. */
  readonly sa: { readonly path: string; readonly width: number };
  /** Gets entries of the same width, from its origin up. */
  readonly output: OutputFile;
  readonly tuning?: LcpTuning;
}

// The disk for temp files once the output is whole, as a share of the text's size.
const SPARE_DISK = 0.8;

const emptyStretch = (path: string, origin: number): OutputFile => ({
  path,
  origin,
  start: origin,
  end: origin,
  checksum: 0n,
});

/** Books the stripes' stretches as one, which the caller's output follows. */
const joinStretches = defineTask(import.meta.url, function joinStretches(io, stretches: OutputFile[]) {
  for (const { path, origin } of stretches) io.report(emptyStretch(path, origin));
  const checksum = stretches.reduce((total, stretch) => addChecksums(total, BigInt(stretch.checksum)), 0n);
  io.report({ ...stretches[0], end: stretches.at(-1)!.end, checksum });
});

/** Rejects with BAD_INPUT if an entry is out of range, or if it comes upon proof of a wrong order. */
export async function writeLcpArray(
  workspace: Workspace,
  { text, sa, output, tuning }: LcpArrayRequest,
): Promise<void> {
  if (text.length === 0) return;
  const { path, width } = sa;
  const plan = planLcp(workspace.limits, text, tuning);
  const suffixes = { path, width, count: text.length };
  const stretches = await findValues(workspace, {
    plan,
    suffixes,
    diskBytes: text.length * (width + SPARE_DISK * text.symbolBytes),
    valueBytes: width,
    sinkOf: (stripe, stretch) => ({
      width,
      stretch:
        stretch ?? emptyStretch(output.path, output.origin + stripeOf(suffixes, plan, stripe).from * width),
    }),
  });
  await workspace.run(joinStretches, stretches);
}
