// The exact LCP value of one suffix in each interval of the text: the first that is listed.
//
// Invariant: call p + lcp(p) the reach of suffix p. A later suffix reaches at least as far, for its
// predecessor is at least as close as the one that the same shift gives. Among S* suffixes that
// needs the shifted one to be S* as well, which is sure once the reach passes the run of equal
// symbols at the later suffix. So an interval has a horizon, the end of its last run, and takes
// over only a reach beyond it. Among all suffixes the horizon is the interval's start.
//
// Cost: one scan of the suffixes. Then a pass for each memory-full of text, which holds the
// predecessors' side of the matches while the samples' side, the reach, moves through the text once.
import { samplesKernel } from './kernels/samples.host.js';
import { LaneReader, LaneWriter, readLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import type { Plan } from './plan.js';
import { entryAt, isSparse, notSorted, readBatches, stripeOf, type Suffixes } from './suffixes.js';
import { TextWindow } from './text-window.js';

interface Setting {
  readonly plan: Plan;
  readonly suffixes: Suffixes;
}

const gatherCandidates = defineTask(
  import.meta.url,
  function gatherCandidates(
    io,
    { plan, suffixes, stripe, output }: Setting & { stripe: number; output: Lane },
  ) {
    const { gather } = io.kernel(samplesKernel);
    const { width } = suffixes;
    const [length, shift] = [BigInt(plan.text.length), BigInt(plan.intervalShift)];
    const table = io.arena.allocate(8 * plan.intervals);
    const candidates = io.arena.bytes(table, 8 * plan.intervals).fill(0xff);
    const ranks = stripeOf(suffixes, plan, stripe);
    for (const { address, count, rank, previous } of readBatches(io, suffixes, plan, ranks)) {
      const good = gather(address, count, width, previous, length, table, shift, isSparse(suffixes));
      if (good < count) {
        const entry = `entry ${rank + good} is ${entryAt(io, address + good * width, width)}`;
        throw notSorted(suffixes, plan, `${entry}, out of range for a text of ${length} symbols`);
      }
      io.progress((rank - ranks.from) / (ranks.to - ranks.from));
    }
    new LaneWriter(io, output).writeChunk(candidates, 8);
  },
);

const geometryOf = ({ text, intervalShift }: Plan) =>
  [BigInt(text.length), BigInt(Math.log2(text.symbolBytes)), BigInt(intervalShift)] as const;

const openStream = (io: TaskIo, { text, bufferBytes }: Plan): number =>
  new TextWindow(io, text, Math.floor(bufferBytes / text.symbolBytes)).address;

function chooseSamples(io: TaskIo, { plan, suffixes }: Setting, candidates: Lane[], output: Lane): void {
  const missing = io
    .kernel(samplesKernel)
    .choose(
      readLanes(io, candidates),
      candidates.length,
      new LaneWriter(io, output).address,
      openStream(io, plan),
      openStream(io, plan),
      ...geometryOf(plan),
      isSparse(suffixes),
    );
  if (missing >= 0) throw notSorted(suffixes, plan, `suffix ${missing} is missing`);
}

function extendSamples(
  io: TaskIo,
  { plan, suffixes }: Setting,
  start: number,
  input: Lane,
  output: Lane,
): void {
  const segment = new TextWindow(io, plan.text, plan.passLength);
  segment.moveTo(start);
  const misplaced = io
    .kernel(samplesKernel)
    .extend(
      new LaneReader(io, input).address,
      new LaneWriter(io, output).address,
      openStream(io, plan),
      segment.address,
      ...geometryOf(plan),
    );
  if (misplaced >= 0) throw notSorted(suffixes, plan, `the order is wrong at or before suffix ${misplaced}`);
}

/** Step 0 writes `states[0]`, and each pass turns one state into the next. */
const matchSamples = defineTask(
  import.meta.url,
  function* matchSamples(
    io,
    args: Setting & { candidates: Lane[]; states: Lane[]; reaches: Lane },
    resume: number | undefined,
  ) {
    const { plan, states } = args;
    for (let step = resume ?? 0; step < states.length; step++) {
      const close = io.scope();
      if (step === 0) chooseSamples(io, args, args.candidates, states[0]);
      else extendSamples(io, args, (step - 1) * plan.passLength, states[step - 1], states[step]);
      close();
      io.progress((step + 1) / states.length);
      yield step + 1;
    }
    const [input, output] = [new LaneReader(io, states.at(-1)!), new LaneWriter(io, args.reaches)];
    io.kernel(samplesKernel).tabulate(
      input.address,
      output.address,
      plan.reachBytes,
      BigInt(plan.intervalShift),
    );
  },
);

/** Writes to `reaches` how far the suffixes of each interval are sure to reach. */
export async function findReaches(workspace: Workspace, setting: Setting, reaches: Vector): Promise<void> {
  const { stripes, memory, bufferBytes: frameBytes, text, passLength } = setting.plan;
  const candidates = workspace.vector('candidates', { frameBytes });
  const states = workspace.vector('samples', { frameBytes });
  await workspace.phase('choose samples', 0.4, (inner) =>
    inner.map(gatherCandidates, stripes, memory, (stripe) => ({
      ...setting,
      stripe,
      output: candidates.lane(stripe),
    })),
  );
  await workspace.run(matchSamples, {
    ...setting,
    candidates: candidates.lanes(stripes),
    states: states.lanes(1 + Math.ceil(text.length / passLength)),
    reaches: reaches.lane(),
  });
}
