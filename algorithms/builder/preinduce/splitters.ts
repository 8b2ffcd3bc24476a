// Splitters cut the suffix order into stripes. They are quantiles of the keys (../blocks/kernels/window.ts) of a
// sample of the suffixes. Any splitters give the right array: only the stripes' sizes depend on the sample.
//
// Reads at most a sixteenth of a long text, and the runs that a sample falls in.
import { clamp } from '../../../io/numbers.js';
import { openSorted, runVector, SortingWriter } from '../../../io/sorter/sorter.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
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
  async function pickQuantiles(io, { stripes, runs }: { stripes: number; runs: Runs }) {
    const sorted = await openSorted(io, runs, FORMAT, io.arena.available);
    const splitters = new Uint8Array((stripes - 1) * KEY_BYTES);
    for (let rank = 0; sorted.more(); rank++, sorted.at += KEY_BYTES) {
      const stripe = rank / SAMPLES.perStripe;
      if (stripe > 0 && stripe % 1 === 0)
        splitters.set(io.arena.bytes(sorted.at, KEY_BYTES), (stripe - 1) * KEY_BYTES);
    }
    return splitters;
  },
);

/** The least key of each stripe but the first. */
export async function findSplitters(workspace: Workspace, text: Text, stripes: number): Promise<Uint8Array> {
  if (stripes === 1) return new Uint8Array(0);
  const samples = stripes * SAMPLES.perStripe;
  const runs = runVector(workspace, 'samples', samples * KEY_BYTES, workspace.limits.memory / 4);
  await workspace.run(sampleKeys, { text, samples, runs: runs.newRuns() });
  return workspace.run(pickQuantiles, { stripes, runs: runs.runs() });
}
