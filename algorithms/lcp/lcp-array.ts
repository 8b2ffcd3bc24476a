// The LCP array of a finished suffix array. rounds.ts has the method and its cost.
import type { TextFile } from '../text.js';
import { addChecksums, emptyOutput, type OutputFile } from '../../io/files/file-cursors.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Limits, Workspace } from '../../io/tasks/workspace.js';
import { planLcp, type LcpTuning } from './plan.js';
import { findValues, forecastLcp, type LcpForecast, type Workload } from './rounds.js';

export interface LcpArrayRequest {
  readonly text: TextFile;
  /** A file of `text.length` entries. */
  readonly sa: { readonly path: string; readonly width: number };
  /** Gets entries of the same width, from its origin up. */
  readonly output: OutputFile;
  readonly tuning?: LcpTuning;
}

// The temp files may take the output's disk, and this share of the text's size more.
const SPARE_DISK = 0.8;

const workloadOf = (limits: Limits, text: TextFile, width: number, tuning?: LcpTuning): Workload => ({
  plan: planLcp(limits, text, tuning),
  count: text.length,
  diskBytes: text.length * (width + SPARE_DISK * text.symbolBytes),
});

/** Its I/O includes writing the output. */
export function forecastLcpArray(
  limits: Limits,
  text: TextFile,
  width: number,
): LcpForecast & { diskBytes: number } {
  const work = workloadOf(limits, text, width);
  const forecast = forecastLcp(limits, work, width);
  return {
    ...forecast,
    ioBytes: forecast.ioBytes + text.length * width,
    diskBytes: Math.ceil(work.diskBytes),
  };
}

/** Books the slices' parts of the file as one, which the caller's output follows. */
const joinParts = defineTask(import.meta.url, function joinParts(io, parts: OutputFile[]) {
  for (const { path, origin } of parts) io.report(emptyOutput(path, origin));
  const checksum = parts.reduce((total, part) => addChecksums(total, BigInt(part.checksum)), 0n);
  io.report({ ...parts[0], end: parts.at(-1)!.end, checksum });
});

/** Rejects with BAD_INPUT unless `sa` is the text's suffix array. */
export async function writeLcpArray(
  workspace: Workspace,
  { text, sa, output, tuning }: LcpArrayRequest,
): Promise<void> {
  if (text.length === 0) return;
  const { path, width } = sa;
  const work = workloadOf(workspace.limits, text, width, tuning);
  const parts = await findValues(workspace, work, { path, width }, (_, { from }) => ({
    output: emptyOutput(output.path, output.origin + from * width),
    width,
  }));
  await workspace.run(joinParts, parts as OutputFile[]);
}
