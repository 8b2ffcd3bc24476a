// The two global scans of the first round, which sort substrings and rank them on the way
// (Kärkkäinen et al., "Engineering External Memory Induced Suffix Sorting", sections 2.5 and 3.1).
// They mirror each other, so they are one task: from the seeds to the L* positions, and from those
// to the S* positions. Two items of the queue stand for equal substrings if they have one symbol
// and their successors have one rank.
//
// Memory: a buffer a block, a rank a symbol for difference bits, and the heap takes the rest.
import { namingScanKernel } from './kernels/naming-scan.host.js';
import { moveToNextPart, type Lane } from '../../../io/vectors/lane.js';
import { laneCursorCost, LaneReader, LaneWriter, readLanes } from '../../../io/vectors/lane-cursors.js';
import { KiB } from '../../../io/numbers.js';
import type { Runs } from '../../../io/vectors/scratch.js';
import { openSorted } from '../../../io/sorter/sorter.js';
import { defineTask } from '../../../io/tasks/task.js';
import { Queue, type QueuePlan, type QueueState } from '../queue.js';
import type { TextShape } from '../text.js';

/** Positions in the order of their substrings, as stacks: whoever reads them goes the other way. */
export interface Ordered {
  /** Each position's block. */
  readonly ids: Lane;
  /** For each group of equal substrings their first symbol, and their number as a backward varint. */
  readonly groups: Lane;
}

interface Setting {
  readonly text: TextShape;
  readonly idBytes: number;
  /** How many items to take between two chances of a checkpoint. */
  readonly batch: number;
  readonly output: Ordered;
}

interface GatherArgs extends Setting {
  /** A record is the symbol counted from the top, a block, and in one byte how many of its seeds. */
  readonly seeds: Runs;
}

/** Merges the blocks' seeds, greatest first. Seeds with one symbol count as equal. */
export const gatherSeeds = defineTask(
  import.meta.url,
  function* gatherSeeds(io, { text, idBytes, batch, output, seeds }: GatherArgs, resume?: bigint[]) {
    const { symbolBytes, alphabet } = text;
    const [ids, groups] = [output.ids, output.groups].map((lane) => new LaneWriter(io, lane).address);
    const state = resume ?? [0n, 0n];
    const open = io.struct([], state);
    const format = { keyBytes: symbolBytes, recordBytes: symbolBytes + idBytes + 1 };
    const { address } = yield* openSorted(io, seeds, format, io.arena.available - KiB, state);
    const steps = io.kernel(namingScanKernel);
    while (steps.gatherSeeds(open, address, ids, groups, idBytes, symbolBytes, alphabet - 1, batch)) {
      if (io.checkpointDue) yield io.wideFields(open, state.length);
    }
  },
);

interface ScanArgs extends Setting {
  readonly descends: boolean;
  readonly fromSentinel: boolean;
  readonly visits: number;
  readonly streams: Lane[];
  readonly input: Ordered;
  readonly queue: QueuePlan;
  /** Asks for difference bits in place of ranks. Checkpoints keep the table of last ranks here. */
  readonly lastRanks?: Lane;
  /** Groups once more, with their first `bytes` bytes, which the streams then have. */
  readonly prefixes?: { readonly lane: Lane; readonly bytes: number };
}

interface ScanState {
  readonly fields: readonly bigint[];
  readonly queue: QueueState;
}

const [LEFT, GROUP_COUNT, SAVED_FIELDS] = [0, 1, 11];
const NO_KEY = 2n ** 64n - 1n;

function firstFields({ visits, text }: ScanArgs): bigint[] {
  return [visits, 0, 0, 0, 0, 0, NO_KEY, 0, 0, 0, text.alphabet - 1].map(BigInt);
}

/** Returns the number of groups in its output. */
export const scanSubstrings = defineTask(
  import.meta.url,
  function* scanSubstrings(io, args: ScanArgs, resume?: ScanState) {
    const { text, streams, input, output, lastRanks, prefixes } = args;
    const steps = io.kernel(namingScanKernel);
    const idBits = (streams.length - 1).toString(2).length;
    const ownFields = [
      readLanes(io, streams, { backward: true }),
      args.idBytes,
      idBits,
      text.symbolBytes,
      Number(args.descends),
      lastRanks ? io.arena.allocateZeroed(8 * text.alphabet) : 0,
      ...[input.ids, input.groups].map((lane) => new LaneReader(io, lane, { backward: true }).address),
      ...[output.ids, output.groups].map((lane) => new LaneWriter(io, lane).address),
      prefixes ? new LaneWriter(io, prefixes.lane).address : 0,
      prefixes?.bytes ?? 0,
    ];
    const sizes = {
      valueBytes: Math.ceil((idBits + (lastRanks ? 1 : args.queue.lowBits)) / 8),
      memory: io.arena.available - KiB - (lastRanks ? 2 * laneCursorCost(lastRanks.shape.frameBytes) : 0),
    };
    const queue = new Queue(io, args.queue, sizes, resume?.queue);
    const scan = io.struct([queue.ranked, ...ownFields], resume?.fields ?? firstFields(args));
    const field = (index: number): number => Number(io.wideFields(scan, SAVED_FIELDS)[index]);
    if (!resume && args.fromSentinel) steps.induceFromSentinel(scan, streams.length - 1);
    if (resume && lastRanks)
      steps.restoreLastRanks(scan, new LaneReader(io, lastRanks, { keep: true }).address);

    while (field(LEFT) > 0) {
      io.progress(1 - field(LEFT) / args.visits);
      steps.visit(scan, args.batch);
      if (!io.checkpointDue) continue;
      if (lastRanks) {
        moveToNextPart(lastRanks);
        const close = io.scope();
        steps.saveLastRanks(scan, new LaneWriter(io, lastRanks).address);
        close();
        io.report(lastRanks);
      }
      yield { fields: io.wideFields(scan, SAVED_FIELDS), queue: queue.state };
    }
    return field(GROUP_COUNT);
  },
);
