// The two global scans of induced sorting. They move block ids alone: whatever they need to know
// of a suffix is the next record of its block's slice (../preinduce/preinduce.ts). The queue is the radix heap,
// and min-comp interleaves it with the sorted input.
//
// The L scan turns the seeds' ids into the L suffixes' ids. The S scan turns those into the suffix
// array, back to front (place.ts). Each eats its inputs as it writes. At the top level they can carry
// LCP values along (../lcp/induced-lcp.ts). For a text of bytes that needs none, see output-scans.ts.
//
// Memory: two stripes, and the heap takes the rest.
import type { OutputFile } from '../../../io/files/file-cursors.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { LaneReader, LaneWriter, readLanes } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { fixedRecords, type Paging } from '../../../io/vectors/stripe-reader.js';
import { loadPrefixSums } from '../../../io/vectors/table.js';
import { VARINT } from '../../../io/wasm/cursor.js';
import { fieldsOf, type ViewOf } from '../../../io/wasm/struct.js';
import { raiseOf } from '../blocks/text.js';
import { openCarrier, type CarrierState, type ScanLcp } from '../lcp/induced-lcp.js';
import { offsetBytesFor } from '../preinduce/preinduce.js';
import type { Sink } from '../preinduce/sink.js';
import { openLedger } from '../verify.js';
import { BlockStreams, type StripeScan } from './block-streams.js';
import {
  FORMAT_BYTES,
  LScan,
  RecordFormat,
  Scan as Fields,
  scansKernel,
  SScan,
  WORK_BYTES,
} from './kernels/scans.host.js';
import { PlacingWriter, type Placed } from './place.js';
import { leastForQueue, Queue, type QueuePlan, type QueueState } from './queue.js';

const SAVED = ['left', 'key', 'pending', 'primary'] as const;

export interface ScanState extends Placed {
  /** None before the first stripe. */
  readonly fields?: Pick<ViewOf<typeof Fields>, (typeof SAVED)[number]>;
  readonly queue?: QueueState;
  readonly lcp?: CarrierState;
  readonly ledger?: readonly bigint[];
}

export interface ScanArgs extends StripeScan {
  /** How many suffixes the whole scan visits. */
  readonly visits: number;
  readonly queue: QueuePlan;
  /** The L suffixes' records are their ids. These are their buckets: a symbol and a backward varint. */
  readonly lBuckets: Lane;
  readonly lcp?: ScanLcp;
}

/** A kernel gets optimised code only between two calls. */
const VISITS_PER_CALL = 2 ** 16;

/** What both scans have. The heap takes all the memory that is left, so open it last. */
function openScan(io: TaskIo, args: ScanArgs, state: ScanState, sorted: Lane, paging: Paging) {
  const { text, idBytes, stripes } = args;
  const work = io.arena.allocate(WORK_BYTES);
  const ids = new LaneReader(io, sorted, { backward: true }).address;
  const carrier = args.lcp && openCarrier(io, args.lcp, stripes.blocks, state.lcp);
  const ledger = openLedger(io, state.ledger);
  const memory = Math.min(
    stripes.memory,
    io.arena.available - leastForQueue(args.queue) - 4 * stripes.blocks - 4096,
  );
  const streams = new BlockStreams(io, { ...stripes, memory }, paging);
  let scan: ViewOf<typeof Fields>;
  const sizes = {
    valueBytes: carrier ? VARINT : idBytes,
    memory: io.arena.available - 2048,
    left: () => Number(scan.left),
  };
  const queue = new Queue(io, args.queue, sizes, state.queue);
  const fields = {
    ...(state.fields ?? { left: args.visits }),
    lastSymbol: text.alphabet - 1,
    lastRank: text.length - 1,
    work,
    heap: queue.heap,
    ranked: args.queue.rankBits > 0 ? queue.ranked : 0,
    far: queue.far?.address,
    streams: streams.address,
    idBytes,
    symbolBytes: text.symbolBytes,
    ids,
    lcp: carrier?.address,
    ledger: ledger.address,
  };

  async function run(address: number, step: (scan: number, visits: number) => void, placed?: () => Placed) {
    scan = Fields.at(io.arena, address);
    const saved = (): ScanState => ({
      ...placed?.(),
      fields: fieldsOf(scan, ...SAVED),
      queue: queue.state(),
      lcp: carrier?.state(),
      ledger: ledger.value(),
    });
    await streams.follow((records) => {
      for (; records > 0; records -= VISITS_PER_CALL) {
        step(address, Math.min(records, VISITS_PER_CALL));
        io.progress(1 - Number(scan.left) / args.visits);
      }
    }, saved);
    return saved();
  }
  return { fields, run };
}

interface LScanArgs extends ScanArgs {
  readonly seedIds: Lane;
  readonly seedBuckets: Lane[];
  readonly lastSymbol: number;
}

/** Each scans some stripes, and returns the state for those that follow. */
export const scanL = defineTask(import.meta.url, async function scanL(io, args: LScanArgs, state: ScanState) {
  const steps = io.kernel(scansKernel);
  const own = {
    seedBuckets: readLanes(io, args.seedBuckets),
    seedBucketLanes: args.seedBuckets.length,
    outIds: new LaneWriter(io, args.lSuffixes).address,
    outBuckets: new LaneWriter(io, args.lBuckets).address,
  };
  const { fields, run } = openScan(io, args, state, args.seedIds, fixedRecords(args.text.symbolBytes));
  const { address } = LScan.create(io.arena, { ...fields, ...own });
  if (!state.fields && !args.text.isStringSet)
    steps.induceFromSentinel(address, BigInt(args.lastSymbol), args.stripes.blocks - 1);
  return run(address, steps.scanL);
});

interface SScanArgs extends ScanArgs {
  readonly sink: Sink;
  readonly bwt?: OutputFile;
}

/** A table with a `RecordFormat` for each block. */
function openFormats(io: TaskIo, { lengths, text, bwt }: SScanArgs, starts: number): number {
  const formats = io.arena.allocate(FORMAT_BYTES * lengths.length);
  for (let id = 0; id < lengths.length; id++) {
    const offsetBytes = offsetBytesFor(io.arena.integerAt(starts, id + 1) - io.arena.integerAt(starts, id));
    const fullBytes = offsetBytes + text.symbolBytes;
    const format = { plainBytes: bwt ? fullBytes : offsetBytes, fullBytes, spareBits: 64 - 8 * offsetBytes };
    Object.assign(RecordFormat.at(io.arena, formats + FORMAT_BYTES * id), format);
  }
  return formats;
}

export const scanS = defineTask(import.meta.url, async function scanS(io, args: SScanArgs, state: ScanState) {
  const { bwt, text, lSuffixes, sink } = args;
  const { frameBytes } = lSuffixes.shape;
  const starts = loadPrefixSums(io, args.lengths);
  const steps = io.kernel(scansKernel);
  const placing = new PlacingWriter(
    io,
    { starts, sink, soFar: fieldsOf(state, 'fingerprint', 'sink') },
    4 * frameBytes,
  );
  const formats = openFormats(io, args, starts);
  const own = {
    formats,
    raise: raiseOf(text),
    out: placing.address,
    lBuckets: new LaneReader(io, args.lBuckets, { backward: true }).address,
    bwt: bwt && new OutputWriter(io, bwt, text.symbolBytes, frameBytes).address,
  };
  const { fields, run } = openScan(io, args, state, lSuffixes, {
    largestRecord: text.symbolBytes + offsetBytesFor(text.length),
    wholeRecords: (from, bytes, id) => steps.wholeRecords(formats + FORMAT_BYTES * id, from, bytes),
  });
  return run(SScan.create(io.arena, { ...fields, ...own }).address, steps.scanS, () => placing.state());
});
