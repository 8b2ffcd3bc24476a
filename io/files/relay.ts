// Hands an output's full buffers to the courier as they are, in exchange for spare ones. The courier takes
// their checksums too. Both matter to a task that does little more for an entry than to write it.
import type { Courier } from '../tasks/courier.js';
import { addChecksums, claimRoom, type OutputFile } from './file-cursors.js';
import type { OutputBuffers } from './output-writer.js';
import type { TaskIo } from '../tasks/task.js';

/** A 64-bit word of the arena, to which the courier adds checksums. */
export const allocateSum = (io: TaskIo): BigUint64Array =>
  new BigUint64Array(io.arena.buffer, io.arena.allocateZeroed(8), 1);

export class Relay {
  private readonly io: TaskIo;
  private readonly courier: Courier;
  private readonly capacity: number;
  /** With the last request that used each, the oldest first. */
  private readonly spares: { base: number; ticket?: number }[];

  constructor(io: TaskIo, courier: Courier, capacity: number, spares: number) {
    this.io = io;
    this.courier = courier;
    this.capacity = capacity;
    this.spares = Array.from({ length: spares }, () => ({ base: io.arena.allocate(capacity) }));
  }

  /** The stretch's checksum is whole only after `settle`. */
  buffersFor(output: OutputFile): OutputBuffers {
    const { io, courier, capacity, spares } = this;
    const sum = allocateSum(io);
    let base = io.arena.allocate(capacity);
    let ticket: number | undefined;
    return {
      capacity,
      get base() {
        return base;
      },
      send(_output, address, bytes, inFront) {
        const position = claimRoom(output, bytes, inFront);
        ticket = courier.orderWrite({ path: output.path, position, address, bytes, sum });
        spares.push({ base, ticket });
        const spare = spares.shift()!;
        if (spare.ticket !== undefined) courier.wait(spare.ticket);
        base = spare.base;
      },
      settle() {
        if (ticket === undefined) return;
        courier.wait(ticket);
        output.checksum = addChecksums(output.checksum, sum[0]);
        [sum[0], ticket] = [0n, undefined];
      },
    };
  }
}
