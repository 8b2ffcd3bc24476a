// The top level's two scans for a text of bytes. As in RAM, the array is its own queue: an induced
// suffix is written to its bucket in the output, and read back when the scan gets there. So the scans
// hold positions, and the stripes need only give the symbols before them (../preinduce/preinduce.ts).
//
// The L scan fills each bucket from its start, and visits the seeds after it. The S scan fills each bucket from its
// end, and then visits its L suffixes, whose symbols the L scan has left in order. So it meets every suffix, and can
// write the BWT. What a scan has read back is held against the checksum of what was written.
//
// Memory: a buffer for each symbol, two stripes, and a batch (batches.ts).
import { addChecksums, type OutputFile } from '../../../io/files/file-cursors.js';
import { OutputWriter } from '../../../io/files/output-writer.js';
import { transferCost, WriteBehind } from '../../../io/files/write-behind.js';
import { clamp, prefixSums } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { LaneReader, LaneWriter } from '../../../io/vectors/lane-cursors.js';
import { damaged, type Lane } from '../../../io/vectors/lane.js';
import { CURSOR_BYTES } from '../../../io/wasm/cursor.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import { openBlockFinder } from '../blocks/block-finder.js';
import { raiseOf } from '../blocks/text.js';
import { BYTE_BUCKETS } from '../preinduce/preinduce.js';
import { openFingerprint, type Fingerprint } from '../verify.js';
import { Batches, openShare, type BatchPlan } from './batches.js';
import { BlockStreams, misfit, type StripeScan } from './block-streams.js';
import { OutputScan as Fields, outputScansKernel, SHORT_BATCH } from './kernels/output-scans.host.js';
import { lowest, OutputQueue } from './output-queue.js';

/** Gives the region of the output that grows from a byte, as it stands. */
export type RegionAt = (origin: number) => OutputFile;

/** A bucket has two parts for a scan: its queue, and then its seeds or its L suffixes. */
interface Part {
  readonly symbol: number;
  readonly kind: 'queue' | 'seeds' | 'L';
  readonly count: number;
  /** In the output: where a queue grows from, or where the L suffixes end. */
  readonly origin: number;
}

/** The parts that are not empty, in the order of a scan. A string set's `separators` lie before them all. */
export function partsOf(
  bucketSizes: readonly number[],
  width: number,
  backward: boolean,
  separators = 0,
): Part[] {
  const [l, s, seeds] = [0, 1, 2].map((kind) =>
    bucketSizes.slice(kind * BYTE_BUCKETS, (kind + 1) * BYTE_BUCKETS),
  );
  const borders = prefixSums(l.map((count, symbol) => (count + s[symbol]) * width)).map(
    (border) => border + separators * width,
  );
  const buckets = l.map((count, symbol): Part[] => [
    {
      symbol,
      kind: 'queue',
      count: backward ? s[symbol] : count,
      origin: borders[symbol + Number(backward)],
    },
    backward
      ? { symbol, kind: 'L', count, origin: borders[symbol] + count * width }
      : { symbol, kind: 'seeds', count: seeds[symbol], origin: 0 },
  ]);
  return (backward ? buckets.reverse() : buckets).flat().filter(({ count }) => count > 0);
}

export interface OutputScanState {
  /** The present part, and how many of its entries have been visited. */
  part: number;
  taken: number;
  /** The rank of suffix 0, once a scan has met it. */
  readonly primary: number;
  /** Of the entries that have been visited. */
  checksum: bigint;
  readonly fingerprint?: Fingerprint;
}

export const FIRST_STATE: OutputScanState = { part: 0, taken: 0, primary: 0, checksum: 0n };

/** An L suffix's record is the symbol before it. */
export interface OutputScanArgs extends StripeScan {
  readonly parts: readonly Part[];
  readonly path: string;
  /** By symbol, for the queues that are not empty. */
  readonly regions: readonly (OutputFile | undefined)[];
  readonly width: number;
  readonly bufferBytes: number;
  readonly batches: BatchPlan;
  /** For the L scan. */
  readonly seeds?: { ids: Lane; recordBytes: number; lastSymbol: number };
  /** For the S scan. */
  readonly bwt?: OutputFile;
}

/** The entries [from, to) of a part, in a buffer. */
interface Chunk {
  readonly part: number;
  readonly from: number;
  readonly to: number;
  readonly buffer: number;
}

/** Reads the parts back from the output, and the next chunk while one is visited. */
class PartReader {
  private readonly capacity: number;
  private readonly buffers: number[];
  private held?: Chunk;
  private ahead?: Chunk & { bytes: Promise<number> };

  constructor(
    private readonly io: TaskIo,
    private readonly args: OutputScanArgs,
    private readonly step: number,
    private readonly writtenOf: (part: number) => number,
  ) {
    this.capacity = args.batches.threads * args.batches.most;
    this.buffers = [0, 1].map(() => io.arena.allocate(this.capacity * args.width));
  }

  /** The address of an entry that is in the file, and how many follow in RAM, with it. */
  async at(part: number, taken: number): Promise<[address: number, count: number]> {
    const { io, args, ahead } = this;
    if (this.held?.part !== part || taken >= this.held.to) {
      const isAhead = ahead?.part === part && ahead.from === taken;
      const chunk = (this.held = isAhead ? ahead : this.chunkAt(part, taken, ahead?.buffer));
      const ready = isAhead ? await ahead.bytes : 0;
      const [position, target] = this.placeOf(chunk);
      if (ready < target.length) io.files.read(args.path, position + ready, target.subarray(ready));
      if (isAhead || !ahead) this.readAfter(chunk);
    }
    const { from, to, buffer } = this.held;
    return [buffer - lowest(0, to - from, this.step) + (taken - from) * this.step, to - taken];
  }

  private readAfter({ part, to, buffer }: Chunk): void {
    const { parts, path, bufferBytes, width } = this.args;
    for (; part < parts.length && to >= this.writtenOf(part); to = 0) part++;
    const chunk = part < parts.length ? this.chunkAt(part, to, buffer) : undefined;
    const isWorthIt = chunk && (chunk.to - chunk.from) * width >= bufferBytes / 16;
    this.ahead = isWorthIt ? { bytes: this.io.readAhead(path, ...this.placeOf(chunk)), ...chunk } : undefined;
  }

  private chunkAt(part: number, from: number, busy?: number): Chunk {
    const to = Math.min(from + this.capacity, this.writtenOf(part));
    return { part, from, to, buffer: this.buffers.find((buffer) => buffer !== busy)! };
  }

  private placeOf({ part, from, to, buffer }: Chunk): [position: number, target: Uint8Array] {
    const { parts, width } = this.args;
    const position = parts[part].origin + (this.step > 0 ? from : to) * this.step;
    return [position, this.io.arena.bytes(buffer, (to - from) * width)];
  }
}

class OutputScan {
  readonly streams: BlockStreams;
  private readonly at: OutputScanState;
  private readonly step: number;
  private readonly fields: ViewOf<typeof Fields>;
  private readonly fingerprint: ReturnType<typeof openFingerprint>;
  /** The seeds' ids for the L scan, and the L suffixes' symbols for the S scan. */
  private readonly sorted: LaneReader;
  private readonly reader: PartReader;
  private readonly batches?: Batches;
  private readonly share: number;
  private readonly shortBatch: number;
  private readonly queues: OutputQueue[];

  constructor(
    private readonly io: TaskIo,
    private readonly args: OutputScanArgs,
    state: OutputScanState,
  ) {
    const { stripes, parts, regions, width, bufferBytes, seeds, bwt } = args;
    const { arena } = io;
    this.at = { ...state };
    this.step = stripes.backward ? -width : width;
    this.streams = new BlockStreams(io, stripes, { largestRecord: seeds?.recordBytes ?? 1 });
    this.fingerprint = openFingerprint(io, state.fingerprint);
    this.sorted = new LaneReader(io, seeds?.ids ?? args.lSuffixes, { backward: true });
    const table = arena.allocate(BYTE_BUCKETS * CURSOR_BYTES);
    this.fields = Fields.create(arena, {
      primary: state.primary,
      streams: this.streams.address,
      blocks: openBlockFinder(io, args.lengths),
      queues: table,
      step: this.step,
      idBytes: args.idBytes,
      seedBytes: seeds?.recordBytes ?? 0,
      fingerprint: this.fingerprint.address,
      raise: raiseOf(args.text),
      lSymbols: seeds && new LaneWriter(io, args.lSuffixes).address,
      bwt: bwt ? new OutputWriter(io, bwt, 1, bufferBytes).address : 0,
    });
    const { address } = this.fields;
    this.share = openShare(io, address, SHORT_BATCH, this.streams.reader.cursors, table);
    this.reader = new PartReader(io, args, this.step, (part) => this.writtenOf(parts[part]));
    const { threads, most } = args.batches;
    const writer = new WriteBehind(io, args.path, threads * most * width + BYTE_BUCKETS * transferCost(0));
    if (threads > 1) this.batches = new Batches(io, args.batches, writer, address, stripes.blocks);

    const share = arena.available / Math.max(1, regions.filter(Boolean).length) - 64;
    const capacity = Math.max(
      2,
      Math.floor(Math.min(Math.min(2 * bufferBytes, share) / width, threads * most)),
    );
    this.shortBatch = clamp(capacity >> 1, 1, SHORT_BATCH);
    const counts = new Map(
      parts.filter(({ kind }) => kind === 'queue').map(({ symbol, count }) => [symbol, count]),
    );
    const setting = { writer, step: this.step, capacity };
    this.queues = Array.from(
      { length: BYTE_BUCKETS },
      (_, c) => new OutputQueue(io, table + c * CURSOR_BYTES, setting, regions[c], counts.get(c)),
    );
    // The sentinel's entry is its queue's first. A pass may have put it there, and visited nothing.
    if (seeds && !args.text.isStringSet && this.queues[seeds.lastSymbol].flushed === 0)
      this.induceFromSentinel(seeds.lastSymbol);
  }

  get state(): OutputScanState {
    return { ...this.at, primary: this.fields.primary, fingerprint: this.fingerprint.value() };
  }

  async visit(records: number): Promise<void> {
    const { io, at, args } = this;
    const before = prefixSums(args.parts.map(({ count }) => count));
    for (let visits; records > 0; records -= visits) {
      const part = args.parts[at.part];
      if (!part) throw misfit();
      visits = await this.visitSome(part, Math.min(records, part.count - at.taken));
      at.taken += visits;
      if (at.taken === part.count) [at.part, at.taken] = [at.part + 1, 0];
      io.progress((before[at.part] + at.taken) / before.at(-1)!);
    }
  }

  private induceFromSentinel(lastSymbol: number): void {
    const { width, text } = this.args;
    const queue = this.queues[lastSymbol];
    Buffer.from(this.io.arena.buffer, queue.at, width)
      .fill(0)
      .writeUIntLE(text.length - 1, 0, Math.min(6, width));
    queue.at += width;
  }

  private writtenOf({ kind, symbol, count }: Part): number {
    return kind === 'queue' ? this.queues[symbol].written : kind === 'L' ? count : 0;
  }

  /** The address of the part's next entry, how many are in RAM, and the queue in whose buffer they lie, if any. */
  private async front(part: Part): Promise<[address: number, count: number, followed?: OutputQueue]> {
    const { at, sorted } = this;
    if (part.kind !== 'queue' && !sorted.more()) throw misfit();
    if (part.kind === 'seeds') {
      const { idBytes } = this.args;
      return [sorted.at - idBytes, (sorted.at - sorted.limit) / idBytes];
    }
    if (part.kind === 'L') {
      const [address, count] = await this.reader.at(at.part, at.taken);
      return [address, Math.min(count, sorted.at - sorted.limit)];
    }
    const queue = this.queues[part.symbol];
    if (at.taken >= queue.flushed && queue.room < this.shortBatch) queue.sync();
    const offset = at.taken - queue.flushed;
    if (offset < 0) {
      queue.waitFor(at.taken);
      return this.reader.at(at.part, at.taken);
    }
    if (offset === queue.buffered) throw misfit();
    return [queue.first + offset * this.step, queue.buffered - offset, queue];
  }

  /** Returns how many it has visited: at least one, and at most `most`. */
  private async visitSome(part: Part, most: number): Promise<number> {
    const { io, at, step, args } = this;
    const { symbol, kind } = part;
    const { threads, least } = args.batches;
    const hasS = step < 0 && kind === 'queue';
    const [low, past] = step > 0 ? [symbol, BYTE_BUCKETS] : [raiseOf(args.text), symbol + Number(hasS)];
    const [first, ready, followed] = await this.front(part);
    const position = part.origin + at.taken * step + Math.min(0, step);
    const [rank, known] = [position / args.width, kind === 'L' ? this.sorted.at : 0];
    Object.assign(this.fields, { hasSeeds: kind === 'seeds', hasS, low, span: past - low, rank, known });
    let visits = Math.min(most, ready, threads * args.batches.most);
    if (this.batches && visits >= 2 * least && this.streams.reader.isWhole) {
      at.checksum = addChecksums(at.checksum, this.batches.visit(first, visits, position, this.queues));
    } else {
      // A queue that induces into itself may go on, one entry at a time, until it is worth another look.
      const limit = followed ? Math.min(most, Math.max(visits, 4 * least)) : visits;
      visits = io
        .kernel(outputScansKernel)
        .visit(this.share, first, limit, this.shortBatch, followed?.address ?? 0);
      const offset = lowest(0, visits, step);
      const checksum =
        kind === 'seeds'
          ? 0n
          : io.ioKernel.checksum(first + offset, visits * args.width, BigInt(position + offset));
      at.checksum = addChecksums(at.checksum, checksum);
    }
    if (kind !== 'queue') this.sorted.at -= visits * (kind === 'seeds' ? args.idBytes : 1);
    return visits;
  }
}

/** Scans some stripes, and returns the state for those that follow. */
export const scanInOutput = defineTask(
  import.meta.url,
  async function scanInOutput(io, args: OutputScanArgs, state: OutputScanState) {
    const scan = new OutputScan(io, args, state);
    await scan.streams.follow(
      (records) => scan.visit(records),
      () => scan.state,
    );
    return scan.state;
  },
);

/** A scan has visited all that is in these regions by its end. */
export function confirmReadBack({ checksum }: OutputScanState, regions: readonly OutputFile[]): void {
  const written = [...new Set(regions)].reduce((total, region) => addChecksums(total, region.checksum), 0n);
  if (checksum !== written) throw damaged(regions[0].path);
}
