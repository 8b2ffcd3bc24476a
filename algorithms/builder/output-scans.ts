// The top level's two scans for a text of bytes. As in RAM, the array is its own queue: an induced
// suffix is written to its bucket in the output, and read back when the scan gets there. So the scans
// hold positions, and a block's streams need only give the symbols before them (preinduce.ts). That
// halves the temp files, compared with scans.ts.
//
// The L scan fills each bucket from its start. Where an L suffix is to induce an S suffix, it keeps that
// one's symbol and position on a stack, so the S scan reads no L suffix. That fills each bucket from its end.
//
// Memory: a buffer for each block and each symbol. Disk: the stack takes 5 or 6 bytes for each S* suffix.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { outputScansKernel } from './kernels/output-scans.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { laneCursorCost, LaneReader, LaneWriter } from '../../io/vectors/lane-cursors.js';
import { bytesFor, prefixSums, sum } from '../../io/numbers.js';
import { OutputQueues, type QueuesPlan, type QueuesState } from '../../io/files/output-queues.js';
import { defineStage, StageWriter } from '../../io/tasks/stage.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { openBlockFinder, type BlockLayout } from './block-finder.js';
import { misfit, openBlockStreams, scanning } from './block-streams.js';
import { BYTE_BUCKETS, zeroCounts, type BucketSizes } from './bucket-sizes.js';
import { openPrint, type SeedPrint } from './verify.js';

/** The width of a seed's offset in an L stream. */
export const seedOffsetBytesFor = ({ size }: BlockLayout): number => bytesFor(size);

/** Gives the stretch of the output that grows from a byte, as it stands. */
export type StretchAt = (origin: number) => OutputFile;

/** A queue for each symbol. A stretch grows both ways from a border between buckets. */
export function queuesOf(type: 'l' | 's', sizes: BucketSizes, width: number, stretchAt: StretchAt) {
  const borders = prefixSums(sizes.l.map((count, symbol) => count + sizes.s[symbol]));
  const forward = type === 'l';
  const queues = sizes.l.map((count, symbol) => ({
    output: stretchAt(borders[forward ? symbol : symbol + 1] * width),
    goal: (borders[symbol] + count) * width,
  }));
  return { queues, forward, width };
}

export interface OutputScanArgs {
  readonly blocks: BlockLayout;
  readonly idBytes: number;
  readonly streams: Lane[];
  readonly queues: QueuesPlan;
  /** For each symbol, how many records of the scan's sorted input follow its queue. */
  readonly sortedCounts: readonly number[];
  /** How many of those to take between two chances of a checkpoint. */
  readonly batch: number;
  readonly keptStack: Lane;
}

interface OutputScanState {
  /** How many buckets are finished. */
  buckets: number;
  /** Of the present bucket. Undefined while its queue is being emptied. */
  sortedLeft?: number;
  visits: number;
  queues?: QueuesState;
}

// The layout of kernels/output-scans.entry.ts.
const WORK_BYTES = 4 * 257 * 8;

const maskOf = (bytes: number): bigint => (1n << BigInt(8 * bytes)) - 1n;

/** An `OutputScan` of the kernel. Its queues take the memory that is left. */
class OutputScan {
  readonly address: number;
  private readonly io: TaskIo;
  private readonly args: OutputScanArgs;
  private readonly queues: OutputQueues;
  private readonly state: OutputScanState;

  constructor(
    io: TaskIo,
    args: OutputScanArgs,
    own: { sorted: Lane; out?: number },
    resume?: OutputScanState,
  ) {
    const { blocks, idBytes } = args;
    this.io = io;
    this.args = args;
    this.state = { buckets: 0, visits: 0, ...resume };
    const work = io.arena.allocate(WORK_BYTES);
    const finder = openBlockFinder(io, blocks);
    const sorted = new LaneReader(io, own.sorted, { backward: true, ahead: true }).address;
    const reserve = (BYTE_BUCKETS + 2) * laneCursorCost(args.streams[0].shape.frameBytes);
    const streams = openBlockStreams(io, args.streams, reserve);
    this.queues = new OutputQueues(io, args.queues, io.arena.available - 512, resume?.queues);
    const [seedBytes, keptBytes] = [1 + seedOffsetBytesFor(blocks), 1 + bytesFor(blocks.starts.at(-1)!)];
    this.address = io.struct(
      [
        ...[0, 0, 0, work, this.queues.address, streams, finder],
        ...[sorted, idBytes, 256 ** idBytes - 1, seedBytes, keptBytes, own.out ?? 0],
      ],
      [~maskOf(seedBytes), maskOf(keptBytes)],
    );
  }

  /** Empties each bucket's queue, then takes its sorted input. Yields wherever a checkpoint is due. */
  *run(visitQueued: (symbol: number) => void, takeSorted: (count: number) => void) {
    const { io, args, queues, state } = this;
    const { forward, width } = args.queues;
    const sizes = args.queues.queues.map(({ output, goal }) => Math.abs(goal - output.origin) / width);
    const visits = sum(sizes) + sum(args.sortedCounts);
    while (state.buckets < BYTE_BUCKETS) {
      const symbol = forward ? state.buckets : BYTE_BUCKETS - 1 - state.buckets;
      if (state.sortedLeft === undefined) {
        const { bytes, isEmpty } = scanning(() => queues.serve(symbol, () => visitQueued(symbol)));
        if (isEmpty && !queues.isFull(symbol)) throw misfit();
        if (isEmpty) state.sortedLeft = args.sortedCounts[symbol];
        state.visits += bytes / width;
      } else {
        const count = Math.min(args.batch, state.sortedLeft);
        scanning(() => takeSorted(count));
        state.sortedLeft -= count;
        state.visits += count;
      }
      if (state.sortedLeft === 0) [state.buckets, state.sortedLeft] = [state.buckets + 1, undefined];
      io.progress(state.visits / visits);
      if (io.checkpointDue) yield { ...state, queues: queues.state };
    }
  }
}

/** Returns for each symbol how many items its L suffixes have left on the stack. */
export const scanLInOutput = defineTask(
  import.meta.url,
  function* scanLInOutput(
    io,
    args: OutputScanArgs & { seedIds: Lane },
    resume?: OutputScanState & { kept: number[] },
  ) {
    const steps = io.kernel(outputScansKernel);
    const own = { sorted: args.seedIds, out: new LaneWriter(io, args.keptStack).address };
    const scan = new OutputScan(io, args, own, resume);
    const kept = [...(resume?.kept ?? zeroCounts())];
    if (!resume) steps.induceFromSentinel(scan.address, args.streams.length - 1);
    const states = scan.run(
      (symbol) => (kept[symbol] += steps.visitL(scan.address, symbol)),
      (count) => steps.visitSeeds(scan.address, count),
    );
    for (const state of states) yield { ...state, kept: [...kept] };
    return kept;
  },
);

const printStars = defineStage(
  import.meta.url,
  function printStars(io, args: { blocks: BlockLayout; print: SeedPrint }) {
    const steps = io.kernel(outputScansKernel);
    const [print, finder] = [openPrint(io, args.print), openBlockFinder(io, args.blocks)];
    return {
      take: (from, bytes) => steps.printStars(print.address, finder, from, from + bytes),
      state: print.value,
    };
  },
);

/** Adds the S* suffixes to `print` as they come out, and returns that. */
export const scanSInOutput = defineTask(
  import.meta.url,
  function* scanSInOutput(
    io,
    args: OutputScanArgs & { print?: SeedPrint },
    resume?: OutputScanState & { print?: SeedPrint },
  ) {
    const steps = io.kernel(outputScansKernel);
    const print = resume?.print ?? args.print;
    const feeding = { recordBytes: 8, trafficPerRecord: 0, bufferBytes: args.keptStack.shape.frameBytes };
    const stars = print && new StageWriter(io, printStars, { blocks: args.blocks, print }, feeding);
    const scan = new OutputScan(io, args, { sorted: args.keptStack, out: stars?.address }, resume);
    const states = scan.run(
      (symbol) => steps.visitS(scan.address, symbol),
      (count) => steps.queueKept(scan.address, count),
    );
    for (const state of states) yield { ...state, print: stars?.state() };
    return { print: stars?.state() };
  },
);
