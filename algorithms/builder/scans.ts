// The two global scans of induced sorting. They move block ids alone: whatever they need to know
// of a suffix is the next record of its block's stream (preinduce.ts). The queue is the radix heap,
// and min-comp interleaves it with the sorted input.
//
// The L scan turns the seeds' ids into the L suffixes' ids. The S scan turns those into the suffix
// array, back to front (place.ts). Each eats its inputs as it writes. At the top level they can carry
// LCP values along (induced-lcp.ts). For a text of bytes that needs none of that, see output-scans.ts.
//
// Memory: a buffer a block, and the heap takes the rest.
import { VARINT } from '../../io/wasm/cursor.js';
import type { OutputFile } from '../../io/files/file-cursors.js';
import { scansKernel } from './kernels/scans.host.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader, LaneWriter, readLanes } from '../../io/vectors/lane-cursors.js';
import { writeFromEnd } from '../../io/files/output-writer.js';
import { heapCost } from '../../io/heap/radix-heap.js';
import { StageWriter } from '../../io/tasks/stage.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { openBlockStreams, scanning } from './block-streams.js';
import type { Written } from './in-ram.js';
import { openCarrier, type CarrierState, type ScanLcp } from './induced-lcp.js';
import { placeSuffixes, PACKED_SUFFIX_BYTES, type Placed } from './place.js';
import { offsetBytesFor } from './preinduce.js';
import { Queue, type QueuePlan, type QueueState } from './queue.js';
import { entryBytesOf, type Sink } from './sink.js';
import type { TextShape } from './text.js';
import { balanceLedger, openPrint, type SeedPrint } from './verify.js';

interface ScanArgs {
  readonly text: TextShape;
  /** How many suffixes the scan visits. */
  readonly visits: number;
  /** How many it visits between two chances of a checkpoint. */
  readonly batch: number;
  readonly streams: Lane[];
  readonly queue: QueuePlan;
  readonly idBytes: number;
  /** The L suffixes, ascending: their ids, and their buckets as a symbol and a backward varint. */
  readonly lIds: Lane;
  readonly lBuckets: Lane;
  readonly lcp?: ScanLcp;
  readonly ledger?: readonly bigint[];
}

interface SScanArgs extends ScanArgs {
  readonly blockStarts: readonly number[];
  readonly sink: Sink;
  /** To add the S* suffixes to as they come out. */
  readonly print?: SeedPrint;
  readonly bwt?: OutputFile;
}

interface ScanState {
  readonly fields: readonly bigint[];
  readonly queue: QueueState;
  readonly lcp?: CarrierState;
  readonly ledger?: readonly bigint[];
}

// The layout of kernels/scan.ts.
const WORK_BYTES = 32 * 512 + 24;
const [LEFT, PRIMARY, SAVED_FIELDS] = [0, 3, 6];

/** The entry for the sink that each block's offsets count from. */
const firstEntriesOf = ({ sink, blockStarts }: SScanArgs): readonly number[] =>
  'firstSpans' in sink ? sink.firstSpans : blockStarts;

/** A `RecordFormat` (kernels/record-format.ts) for each block. */
function recordFormats(args: SScanArgs): number[] {
  const { streams, text, bwt } = args;
  const starts = firstEntriesOf(args);
  return streams.flatMap((_, id) => {
    const offsetBytes = offsetBytesFor(starts[id + 1] - starts[id]);
    const withSymbol = offsetBytes + text.symbolBytes;
    return [bwt ? withSymbol : offsetBytes, withSymbol, 64 - 8 * offsetBytes, 0];
  });
}

function openPlacing(io: TaskIo, args: SScanArgs, resume?: Placed) {
  const { print, lIds, sink } = args;
  return new StageWriter(
    io,
    placeSuffixes,
    { blockStarts: firstEntriesOf(args), sink, print: resume?.print ?? print, sinkPrint: resume?.sinkPrint },
    {
      recordBytes: PACKED_SUFFIX_BYTES,
      trafficPerRecord: entryBytesOf(sink),
      bufferBytes: lIds.shape.frameBytes,
    },
  );
}

/** A `Scan` of the kernel. `openOwn` gives the fields of its subclass. The heap takes all the memory that is left. */
class Scan {
  readonly address: number;
  private readonly io: TaskIo;
  private readonly args: ScanArgs;
  private readonly queue: Queue;
  private readonly ledger: ReturnType<typeof openPrint>;
  private readonly carrier?: ReturnType<typeof openCarrier>;

  constructor(io: TaskIo, args: ScanArgs, ids: Lane, openOwn: () => number[], resume?: ScanState) {
    this.io = io;
    this.args = args;
    const { text, idBytes } = args;
    const ownFields = openOwn();
    const work = io.arena.allocate(WORK_BYTES);
    const sorted = new LaneReader(io, ids, { backward: true, ahead: true }).address;
    this.carrier = args.lcp && openCarrier(io, args.lcp, args.streams.length, resume?.lcp);
    this.ledger = openPrint(io, resume?.ledger ?? args.ledger);
    const reserve = heapCost(args.queue.lanes.length, args.queue.lanes[0].shape.frameBytes) + 512;
    const streams = openBlockStreams(io, args.streams, reserve);
    const valueBytes = this.carrier ? VARINT : idBytes;
    const memory = io.arena.available - 256;
    this.queue = new Queue(io, args.queue, { valueBytes, memory }, resume?.queue);
    const saved = resume?.fields ?? [args.visits, 0, 0, 0, text.alphabet - 1, text.length - 1].map(BigInt);
    this.address = io.struct(
      [
        ...[0, 0, 0, 0, 0, work],
        this.queue.heap,
        args.queue.rankBits > 0 ? this.queue.ranked : 0,
        streams,
        idBytes,
        text.symbolBytes,
        sorted,
        this.carrier?.address ?? 0,
        this.ledger.address,
        ...ownFields,
      ],
      [...saved, 0n],
    );
  }

  get state(): ScanState {
    const fields = this.io.wideFields(this.address, SAVED_FIELDS);
    const { queue, carrier, ledger } = this;
    return { fields, queue: queue.state, lcp: carrier?.state(), ledger: ledger.value() };
  }

  /** Runs `step` to the end, and yields wherever a checkpoint is due. */
  *run(step: (scan: number, batch: number) => void): Generator<ScanState, void, void> {
    const { io, args } = this;
    for (let left; (left = Number(BigInt.asIntN(64, io.wideFields(this.address, SAVED_FIELDS)[LEFT]))) > 0;) {
      io.progress(1 - left / args.visits);
      scanning(() => step(this.address, args.batch));
      if (io.checkpointDue) yield this.state;
    }
    balanceLedger(this.ledger.value());
  }
}

interface LScanArgs extends ScanArgs {
  readonly seedIds: Lane;
  readonly seedBuckets: Lane[];
}

export const scanL = defineTask(import.meta.url, function* scanL(io, args: LScanArgs, resume?: ScanState) {
  const steps = io.kernel(scansKernel);
  const openOwn = () => [
    readLanes(io, args.seedBuckets),
    args.seedBuckets.length,
    new LaneWriter(io, args.lIds).address,
    new LaneWriter(io, args.lBuckets).address,
  ];
  const scan = new Scan(io, args, args.seedIds, openOwn, resume);
  if (!resume) steps.induceFromSentinel(scan.address, args.streams.length - 1);
  yield* scan.run(steps.scanL);
});

export const scanS = defineTask(
  import.meta.url,
  function* scanS(io, args: SScanArgs, resume?: ScanState & Placed) {
    const { bwt, text, lIds } = args;
    const placing = openPlacing(io, args, resume);
    const openOwn = () => [
      io.struct(recordFormats(args)),
      placing.address,
      new LaneReader(io, args.lBuckets, { backward: true }).address,
      bwt ? writeFromEnd(io, bwt, text.symbolBytes, lIds.shape.frameBytes).address : 0,
      0, // The kernel sets `type`.
    ];
    const scan = new Scan(io, args, lIds, openOwn, resume);
    for (const state of scan.run(io.kernel(scansKernel).scanS)) yield { ...state, ...placing.state() };
    const written: Written & Placed = { ...placing.state(), primary: Number(scan.state.fields[PRIMARY]) };
    return written;
  },
);
