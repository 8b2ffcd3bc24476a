// The two global scans of the first round, which sort substrings and rank them on the way
// (Kärkkäinen et al., "Engineering External Memory Induced Suffix Sorting", sections 2.5 and 3.1).
// They mirror each other, so they are one task: from the seeds to the L* positions, and from those
// to the S* positions. Two items of the queue stand for equal substrings if they have one symbol
// and their successors have one rank.
//
// Memory: a buffer a block, a rank a symbol for difference bits, and the heap takes the rest.
import { namingScanKernel, OpenGroup, Scan } from './kernels/naming-scan.host.js';
import { moveToNextPart, type Lane } from '../../../io/vectors/lane.js';
import { laneCursorCost, LaneReader, LaneWriter, readLanes } from '../../../io/vectors/lane-cursors.js';
import { KiB } from '../../../io/numbers.js';
import type { Runs } from '../../../io/vectors/scratch.js';
import { openSorted } from '../../../io/sorter/sorter.js';
import { fieldsOf, type ViewOf } from '../../../io/wasm/struct.js';
import { defineTask } from '../../../io/tasks/task.js';
import { Queue, type QueuePlan, type QueueState } from '../scans/queue.js';
import type { TextShape } from '../blocks/text.js';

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
  async function gatherSeeds(
    io,
    { text, idBytes, batch, output, seeds }: GatherArgs,
    resume?: { symbol: bigint; size: bigint },
  ) {
    const { symbolBytes, alphabet } = text;
    const [ids, groups] = [output.ids, output.groups].map((lane) => new LaneWriter(io, lane).address);
    const open = OpenGroup.create(io.arena, { ...resume });
    const state = () => fieldsOf(open, 'symbol', 'size');
    const format = { keyBytes: symbolBytes, recordBytes: symbolBytes + idBytes + 1 };
    const { address } = await openSorted(io, seeds, format, io.arena.available - KiB, state());
    const steps = io.kernel(namingScanKernel);
    while (steps.gatherSeeds(open.address, address, ids, groups, idBytes, symbolBytes, alphabet - 1, batch)) {
      if (io.checkpointDue) await io.checkpoint(state());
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

const SAVED = [
  'left',
  'groupCount',
  'rank',
  'key',
  'size',
  'pending',
  'poppedKey',
  'poppedTag',
  'outRank',
  'outSize',
] as const;
const NO_KEY = 2n ** 64n - 1n;

interface ScanState {
  readonly fields: Pick<ViewOf<typeof Scan>, (typeof SAVED)[number]>;
  readonly queue: QueueState;
}

/** Returns the number of groups in its output. */
export const scanSubstrings = defineTask(
  import.meta.url,
  async function scanSubstrings(io, args: ScanArgs, resume?: ScanState) {
    const { text, streams, input, output, lastRanks, prefixes } = args;
    const steps = io.kernel(namingScanKernel);
    const idBits = (streams.length - 1).toString(2).length;
    const read = (lane: Lane): number => new LaneReader(io, lane, { backward: true }).address;
    const write = (lane: Lane): number => new LaneWriter(io, lane).address;
    const own = {
      lastSymbol: text.alphabet - 1,
      streams: readLanes(io, streams, { backward: true }),
      idBytes: args.idBytes,
      idBits,
      symbolBytes: text.symbolBytes,
      descends: args.descends,
      lastRanks: lastRanks ? io.arena.allocateZeroed(8 * text.alphabet) : 0,
      ids: read(input.ids),
      groups: read(input.groups),
      outIds: write(output.ids),
      outGroups: write(output.groups),
      outPrefixes: prefixes ? write(prefixes.lane) : 0,
      prefixBytes: prefixes?.bytes ?? 0,
    };
    const sizes = {
      valueBytes: Math.ceil((idBits + (lastRanks ? 1 : args.queue.lowBits)) / 8),
      memory: io.arena.available - KiB - (lastRanks ? 2 * laneCursorCost(lastRanks.shape.frameBytes) : 0),
    };
    const queue = new Queue(io, args.queue, sizes, resume?.queue);
    const saved = resume?.fields ?? { left: args.visits, poppedKey: NO_KEY };
    const fields = Scan.create(io.arena, { ...saved, ...own, heap: queue.ranked });
    const scan = fields.address;
    if (!resume && args.fromSentinel) steps.induceFromSentinel(scan, streams.length - 1);
    if (resume && lastRanks)
      steps.restoreLastRanks(scan, new LaneReader(io, lastRanks, { keep: true }).address);

    while (fields.left > 0) {
      io.progress(1 - Number(fields.left) / args.visits);
      steps.visit(scan, args.batch);
      if (!io.checkpointDue) continue;
      if (lastRanks) {
        moveToNextPart(lastRanks);
        const close = io.scope();
        steps.saveLastRanks(scan, new LaneWriter(io, lastRanks).address);
        close();
        io.report(lastRanks);
      }
      await io.checkpoint({ fields: fieldsOf(fields, ...SAVED), queue: queue.state() });
    }
    return Number(fields.groupCount);
  },
);
