// Writes the fingerprints of a piece's windows into partitions: those of one round, or the minimizers.
//
// Invariant: equal windows get the same round and partition, and each partition has them in the text's order.
// Cost: one pass over the text that the windows cover, whatever their length.
import { createHash } from 'node:crypto';
import type { TaskIo } from '../../io/tasks/task.js';
import { FINGERPRINT_BYTES, Scan, scanKernel, TABLE_BYTES, type ScanKernel } from './kernels/scan.host.js';
import { chunkBytesFor, MEMORY, type SearchPlan } from './plan.js';
import type { Starts } from './runs.js';
import { ShuffleWriter } from './shuffle.js';

/** Fills `target` from a byte of the line on, as far as that text goes. Returns how many bytes that was. */
export type ReadText = (position: number, target: Uint8Array) => number;

export interface Pass {
  readonly partitions: number;
  readonly rounds: number;
  readonly round: number;
  /** See `SearchPlan.group`. With 0, the pass takes whole windows. */
  readonly group: number;
}

const BATCH = 1024;

let drawn: { seed: string; modulus: [bigint, bigint] } | undefined;

/** About one polynomial in 64 with a constant term is irreducible. */
function modulusOf(kernel: ScanKernel, seed: string): [low: bigint, high: bigint] {
  for (let attempt = 0; drawn?.seed !== seed; attempt++) {
    const bits = createHash('sha256').update(`${seed} ${attempt}`).digest();
    const modulus: [bigint, bigint] = [bits.readBigUInt64LE(0) | 1n, bits.readBigUInt64LE(8)];
    if (kernel.isIrreducible(...modulus)) drawn = { seed, modulus };
  }
  return drawn.modulus;
}

/** A buffer that moves forwards over the text. */
class TextBuffer {
  /** The position at which what it holds ends. */
  end = 0;
  private start = 0;
  private readonly bytes: Uint8Array;

  constructor(
    io: TaskIo,
    private readonly read: ReadText,
    size: number,
  ) {
    this.bytes = io.arena.bytes(io.arena.allocate(size), size);
  }

  /** The address of a position, with at least `least` bytes after it. */
  reach(position: number, least: number): number {
    if (position < this.start || position + least > this.end) {
      this.start = position;
      this.end = position + this.read(position, this.bytes);
    }
    return this.bytes.byteOffset + position - this.start;
  }
}

export function scanWindows(
  io: TaskIo,
  plan: SearchPlan,
  { partitions, round, rounds, group }: Pass,
  { windows, read, output }: { windows: Iterable<Starts>; read: ReadText; output: string },
): void {
  const { arena } = io;
  const { symbolBytes, chunkBytes } = plan;
  const kernel = io.kernel(scanKernel);
  const shortening = Math.max(0, group - 1);
  const windowBytes = (plan.minLength - shortening) * symbolBytes;
  const writerBytes = chunkBytesFor(plan, MEMORY.windowWriters * plan.memory, partitions);
  const writer = new ShuffleWriter(io, output, partitions, writerBytes, FINGERPRINT_BYTES);
  const tables = arena.allocate((1 + symbolBytes) * TABLE_BYTES);
  const batch = arena.allocate((group + BATCH) * FINGERPRINT_BYTES) + group * FINGERPRINT_BYTES;
  const fields = { tables, batch, symbolBytes, group, round, rounds, output: writer.address };
  const scan = Scan.create(arena, fields).address;
  kernel.fillTables(scan, ...modulusOf(kernel, plan.seed), windowBytes);
  const write = group > 0 ? kernel.writeMinimizers : kernel.writeRound;

  // A long window has a buffer at either end.
  const isShort = windowBytes <= chunkBytes.most / 2;
  const firsts = new TextBuffer(io, read, chunkBytes.most);
  const lasts = isShort ? firsts : new TextBuffer(io, read, chunkBytes.most);
  const lead = windowBytes - symbolBytes;
  for (const { start, end } of windows) {
    kernel.restart(scan, start);
    for (let at = start * symbolBytes, stop = at + lead, bytes; at < stop; at += bytes) {
      const address = lasts.reach(at, isShort ? windowBytes : 1);
      kernel.absorb(scan, address, (bytes = Math.min(stop, lasts.end) - at));
    }
    for (let position = start, count; position < end + shortening; position += count) {
      const at = position * symbolBytes;
      const first = firsts.reach(at, isShort ? windowBytes : symbolBytes);
      const last = lasts.reach(at + lead, symbolBytes);
      const held = Math.min(firsts.end - at, lasts.end - at - lead) / symbolBytes;
      count = Math.min(BATCH, held, end + shortening - position);
      kernel.slide(scan, first, last, count);
      write(scan, position, count);
    }
  }
  writer.finish();
}
