// Writes the regions of one output on another thread, while the task goes on. A file system lets one thread at a time
// write to a file, so more would only wait for each other.
import { roundUp } from '../numbers.js';
import type { TaskIo } from '../tasks/task.js';
import { defineWork, Team } from '../tasks/team.js';
import { addChecksums, claimRoom, type OutputFile } from './file-cursors.js';

/** In front of a transfer's bytes: its position, its length, and once it is written its checksum. */
const HEADER_BYTES = 24;

/** What a transfer takes of a buffer at most. */
export const transferCost = (bytes: number): number => HEADER_BYTES + bytes + 8;

const writing = defineWork(import.meta.url, function writing({ arena, files, ioKernel }, path: string) {
  return {
    write(at: number, end: number): void {
      while (at < end) {
        const [position, bytes] = new Float64Array(arena.buffer, at, 2);
        const from = at + HEADER_BYTES;
        arena.data.setBigUint64(at + 16, ioKernel.checksum(from, bytes, BigInt(position)), true);
        files.write(path, position, arena.bytes(from, bytes));
        at = roundUp(from + bytes, 8);
      }
    },
  };
});

interface Buffer {
  readonly base: number;
  end: number;
  readonly transfers: { region: OutputFile; header: number; bytes: number }[];
}

/** The task fills one buffer with transfers while the other is written. */
export class WriteBehind {
  private readonly team;
  private readonly buffers: Buffer[];
  /** For each region that has grown, how many of its newest bytes may not be in the file yet. */
  private readonly pending = new Map<OutputFile, number>();

  constructor(
    private readonly io: TaskIo,
    path: string,
    private readonly capacity: number,
  ) {
    this.team = Team.open(io, writing, path, { memory: 64, size: 1, beside: true });
    const bases = [0, 1].map(() => io.arena.allocate(capacity));
    this.buffers = bases.map((base) => ({ base, end: base, transfers: [] }));
    io.track(this);
  }

  pendingOf(region: OutputFile): number {
    return this.pending.get(region) ?? 0;
  }

  /** After this, transfers that cost so much together can be claimed before any of them is filled. */
  makeRoom(cost: number): void {
    const [{ base, end }] = this.buffers;
    if (end + cost > base + this.capacity) this.swap();
  }

  /** Extends a region, and returns the address at which the caller is to put its new bytes. */
  claim(region: OutputFile, bytes: number, inFront: boolean): number {
    this.makeRoom(transferCost(bytes));
    const [buffer] = this.buffers;
    const header = buffer.end;
    new Float64Array(this.io.arena.buffer, header, 2).set([claimRoom(region, bytes, inFront), bytes]);
    buffer.transfers.push({ region, header, bytes });
    buffer.end = roundUp(header + HEADER_BYTES + bytes, 8);
    this.pending.set(region, this.pendingOf(region) + bytes);
    return header + HEADER_BYTES;
  }

  /** Returns once so many bytes of a region or fewer are pending. */
  waitFor(region: OutputFile, pending = 0): void {
    this.reclaim();
    if (this.pendingOf(region) <= pending) return;
    this.swap();
    this.reclaim();
  }

  sync(): void {
    this.swap();
    this.reclaim();
    for (const region of this.pending.keys()) this.io.report(region);
    this.pending.clear();
  }

  private swap(): void {
    this.reclaim();
    const [, { base, end }] = this.buffers.reverse();
    this.team.start('write', [base, end]);
  }

  private reclaim(): void {
    const [, buffer] = this.buffers;
    this.team.wait();
    for (const { region, header, bytes } of buffer.transfers.splice(0)) {
      region.checksum = addChecksums(region.checksum, this.io.arena.data.getBigUint64(header + 16, true));
      this.pending.set(region, this.pendingOf(region) - bytes);
    }
    buffer.end = buffer.base;
  }
}
