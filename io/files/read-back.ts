// Reads a stretch of an output back while it still grows, and takes the checksum of what it reads.
// With a courier it has several buffers, and orders that many pieces ahead.
import type { FileOrder } from '../tasks/courier.js';
import { allocateSum } from './relay.js';
import type { TaskIo } from '../tasks/task.js';

export interface Piece {
  readonly address: number;
  readonly bytes: number;
  readonly checksum: bigint;
}

type Slot = Pick<FileOrder, 'address' | 'sum'>;

export class ReadBack {
  private readonly io: TaskIo;
  private readonly path: string;
  private readonly forward: boolean;
  private readonly capacity: number;
  private readonly free: Slot[];
  /** The oldest first. */
  private readonly ordered: FileOrder[] = [];

  constructor(io: TaskIo, path: string, forward: boolean, capacity: number, buffers: number) {
    this.io = io;
    this.path = path;
    this.forward = forward;
    this.capacity = capacity;
    this.free = Array.from({ length: buffers }, () => ({
      address: io.arena.allocate(capacity),
      sum: allocateSum(io),
    }));
  }

  /** A buffer that the caller may use until the next `take`, once it has taken all up to the edge. */
  get idleBuffer(): number {
    return this.free[0].address;
  }

  /**
   * The piece that follows `taken`, which is where the last one ended. It lasts until the next call.
   * `awaitWrites` is called before this thread reads up to a position itself.
   */
  take(taken: number, edge: number, awaitWrites: (past: number) => void): Piece {
    const { io, path, forward, free, ordered } = this;
    const step = forward ? 1 : -1;
    let next = ordered.reduce((at, { bytes }) => at + step * bytes, taken);
    for (let bytes; free.length > 0 && next !== edge; next += step * bytes) {
      bytes = Math.min(this.capacity, Math.abs(edge - next));
      const order = { ...free.pop()!, path, position: forward ? next : next - bytes, bytes };
      order.sum[0] = 0n;
      // The first is wanted at once.
      if (ordered.push(order) > 1) io.courier!.orderRead(order);
    }
    const order = ordered.shift()!;
    const { address, position, bytes, sum } = order;
    if (!io.courier?.delivers(order)) {
      awaitWrites(taken + step * bytes);
      io.files.read(path, position, io.arena.bytes(address, bytes));
      sum[0] = io.ioKernel.checksum(address, bytes, BigInt(position));
    }
    free.push({ address, sum });
    return { address, bytes, checksum: sum[0] };
  }
}
