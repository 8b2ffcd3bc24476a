// Splitters cut the suffix order into stripes. They are quantiles of the keys (../blocks/kernels/window.ts) of a
// sample of the suffixes. Any splitters give the right array: only the stripes' sizes depend on the sample.
//
// Reads at most a sixteenth of a long text, and the runs that a sample falls in.
import { clamp } from '../../../io/numbers.js';
import { openSorted, runVector, SortingWriter } from '../../../io/sorter/sorter.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import type { Runs } from '../../../io/vectors/scratch.js';
import { cutKernel, KEY_BYTES } from '../blocks/kernels/cut.host.js';
import { TextSource, type Text } from '../blocks/text.js';
import { TextWindow } from '../blocks/window.js';

const SAMPLES = { perStripe: 64, perWindow: 8, windowSymbols: 2048, leastWindows: 16 };
const FORMAT = { recordBytes: KEY_BYTES, keyBytes: KEY_BYTES };
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** The `index`th of `count` places below `length`. They are spread evenly, and keep in step with no period. */
const spread = (index: number, count: number, length: number): number =>
  Math.floor(((index + ((index * GOLDEN_RATIO) % 1)) / count) * length);

const sampleKeys = defineTask(
  import.meta.url,
  function sampleKeys(io, { text, samples, runs }: { text: Text; samples: number; runs: Runs }) {
    const size = Math.min(SAMPLES.windowSymbols, Math.ceil(text.length / SAMPLES.leastWindows));
    const windows = Math.ceil(
      clamp(text.length / size / 16, SAMPLES.leastWindows, samples / SAMPLES.perWindow),
    );
    const window = new TextWindow(io, new TextSource(io, text), size);
    const sorter = new SortingWriter(io, runs, FORMAT, io.arena.available / 2);
    for (let index = 0; index < windows; index++) {
      const from = spread(index, windows, text.length - size + 1);
      const count = Math.floor(((index + 1) * samples) / windows) - Math.floor((index * samples) / windows);
      window.load(from, from + size);
      for (let i = 0; i < count; i++) {
        io.kernel(cutKernel).writeKey(window.fields.address, spread(i, count, size), sorter.address);
      }
    }
  },
);

const pickQuantiles = defineTask(
  import.meta.url,
  async function pickQuantiles(io, args: { runs: Runs; splitters: Lane }) {
    const splitters = new LaneWriter(io, args.splitters);
    const sorted = await openSorted(io, args.runs, FORMAT, io.arena.available);
    for (let rank = 0; sorted.more(); rank++, sorted.at += KEY_BYTES) {
      if (rank > 0 && rank % SAMPLES.perStripe === 0)
        splitters.writeChunk(io.arena.bytes(sorted.at, KEY_BYTES));
    }
  },
);

/** Writes the least key of each stripe but the first. */
export async function findSplitters(
  workspace: Workspace,
  text: Text,
  stripes: number,
  splitters: Lane,
): Promise<void> {
  if (stripes === 1) return;
  const samples = stripes * SAMPLES.perStripe;
  const runs = runVector(workspace, 'samples', samples * KEY_BYTES, workspace.limits.memory / 4);
  await workspace.run(sampleKeys, { text, samples, runs: runs.newRuns() });
  await workspace.run(pickQuantiles, { runs: runs.runs(), splitters });
}
