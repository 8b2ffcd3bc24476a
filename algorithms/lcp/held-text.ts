// The row and the column that each memory holds for all the threads, and the memos beside them.
//
// Nothing here is in a checkpoint, so no step can be trusted to have loaded them. A task asks for what it
// needs, and tasks that ask together share the reading: each piece has a label that says what it holds.
import { prefixSums, roundUp } from '../../io/numbers.js';
import { TaskIo } from '../../io/tasks/task.js';
import { Arena, ARENA_START, createMemory, type Region } from '../../io/wasm/arena.js';
import { Memo, OVERREAD_BYTES } from './kernels/compare.host.js';
import { bandSegments, type Plan } from './plan.js';

export interface Memories {
  /** The part of the arena that the tasks share. */
  readonly region: Region;
  /** Addresses have 32 bits, so a larger budget takes more memories. */
  readonly further: readonly WebAssembly.Memory[];
  /** Random, so that nothing which lay in a memory before passes for a label. */
  readonly salt: bigint;
}

const PIECES = 32;

const bytesOfRow = ({ overheadBytes, segmentLength, text }: Plan, segments: number): number =>
  overheadBytes + (segments + 1) * segmentLength * text.symbolBytes;

export const createFurtherMemories = (plan: Plan): WebAssembly.Memory[] =>
  plan.rows.slice(1).map((segments) => createMemory(bytesOfRow(plan, segments)));

/** A buffer that the threads fill together. */
class SharedBuffer {
  readonly address: number;
  private readonly labels: BigInt64Array;

  constructor(
    arena: Arena,
    bytes: number,
    private readonly salt: bigint,
  ) {
    this.labels = new BigInt64Array(arena.buffer, arena.allocate(8 * PIECES), PIECES);
    this.address = arena.allocate(bytes + OVERREAD_BYTES);
  }

  /** Returns once the buffer has this `content`. No task may ask for another meanwhile. */
  fill(
    content: number,
    bytes: number,
    leastPiece: number,
    fillPiece: (from: number, to: number) => void,
  ): void {
    const { labels } = this;
    const filling = this.salt + BigInt(2 * content);
    const size = roundUp(bytes / PIECES, leastPiece);
    for (let piece = 0; piece < PIECES; piece++) {
      const old = Atomics.load(labels, piece);
      if (old === filling || old === filling + 1n) continue;
      if (Atomics.compareExchange(labels, piece, old, filling) !== old) continue;
      if (piece * size < bytes) fillPiece(piece * size, Math.min(bytes, (piece + 1) * size));
      Atomics.store(labels, piece, filling + 1n);
      Atomics.notify(labels, piece);
    }
    for (let piece = 0; piece < PIECES; piece++) {
      if (Atomics.load(labels, piece) === filling) Atomics.wait(labels, piece, filling);
    }
  }
}

/** Bytes [start, end) of the text, at `base`. */
export interface Window {
  readonly start: number;
  readonly end: number;
  readonly base: number;
}

/** One memory. Every task lays it out alike. */
class Holder {
  readonly arena: Arena;
  readonly memos: SharedBuffer;
  readonly row: SharedBuffer;
  readonly column: SharedBuffer;

  constructor(
    plan: Plan,
    segments: number,
    readonly memory: WebAssembly.Memory,
    region: Region,
    salt: bigint,
  ) {
    const segmentBytes = plan.segmentLength * plan.text.symbolBytes;
    this.arena = new Arena(memory, region);
    this.memos = new SharedBuffer(this.arena, plan.memoBytes, salt);
    this.row = new SharedBuffer(this.arena, segments * segmentBytes, salt);
    this.column = new SharedBuffer(this.arena, segmentBytes, salt);
  }
}

export class HeldText {
  private readonly holders: Holder[];

  constructor(
    private readonly io: TaskIo,
    private readonly plan: Plan,
    { region, further, salt }: Memories,
    private readonly band: number,
  ) {
    this.holders = plan.rows.map((segments, i) =>
      i === 0
        ? new Holder(plan, segments, io.memory, region, salt)
        : new Holder(
            plan,
            segments,
            further[i - 1],
            { start: ARENA_START, bytes: bytesOfRow(plan, segments) },
            salt,
          ),
    );
  }

  /** For a task's own buffers in a memory. Kernels call back to it from now on. */
  enter(memory: number, task: number): TaskIo {
    const { comparerBytes: bytes } = this.plan;
    const holder = this.holders[memory];
    const region = { start: holder.arena.mark() + task * bytes, bytes };
    return new TaskIo({ memory: holder.memory, region, files: this.io.files, folder: this.io.folder });
  }

  /** The lock takes the place of a memo. */
  memos(memory: number): { lock: number; memos: number; memoCount: number } {
    const { memos, arena } = this.holders[memory];
    const { memoBytes, bufferBytes } = this.plan;
    memos.fill(0, memoBytes, bufferBytes, (from, to) => arena.bytes(memos.address + from, to - from).fill(0));
    const memoCount = Math.floor((memoBytes / Memo.bytes - 1) / 3);
    return { lock: memos.address, memos: memos.address + Memo.bytes, memoCount };
  }

  row(memory: number): Window {
    const { io, plan, band } = this;
    const { row, arena } = this.holders[memory];
    const { start, end } = this.rangeOf(this.firstOfRow(memory), plan.rows[memory]);
    row.fill(band, end - start, plan.bufferBytes, (from, to) =>
      io.files.read(plan.text.path, start + from, arena.bytes(row.address + from, to - from)),
    );
    return { start, end, base: row.address };
  }

  /** It is read once for all the memories, or copied if the band has it. */
  column(memory: number, segment: number): Window {
    const { io, plan, holders } = this;
    const { start, end } = this.rangeOf(segment, 1);
    const home = holders.findLastIndex((_, i) => this.firstOfRow(i) <= segment);
    const row = home < 0 ? undefined : this.row(home);
    const base = row ? row.base + start - row.start : 0;
    if (home === memory) return { start, end, base };
    holders[0].column.fill(segment, end - start, plan.bufferBytes, (from, to) => {
      const targets = holders.map(({ arena, column }) => arena.bytes(column.address + from, to - from));
      if (!row) io.files.read(plan.text.path, start + from, targets[0]);
      const source = row ? holders[home].arena.bytes(base + from, to - from) : targets.shift()!;
      for (const target of targets) target.set(source);
    });
    return { start, end, base: holders[memory].column.address };
  }

  private firstOfRow(memory: number): number {
    return this.band * bandSegments(this.plan) + prefixSums(this.plan.rows)[memory];
  }

  private rangeOf(segment: number, segments: number): { start: number; end: number } {
    const { segmentLength, text } = this.plan;
    const edge = (i: number): number => Math.min(i * segmentLength, text.length) * text.symbolBytes;
    return { start: edge(segment), end: edge(segment + segments) };
  }
}
