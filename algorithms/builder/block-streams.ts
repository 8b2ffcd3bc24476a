// What both kinds of scan (scans.ts, output-scans.ts) do with the blocks' streams.
import type { Lane } from '../../io/vectors/lane.js';
import { readLanesAhead } from '../../io/vectors/lane-cursors.js';
import { OutputFull } from '../../io/files/output-writer.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { failedCheck } from './verify.js';

/** A scan and its courier work in bursts. With so much of the memory between them, neither waits much. */
const PARCEL_SHARE = 0.05;

/** The address of a `BlockStreams` (kernels/block-streams.ts). It leaves at least `reserve` bytes for the queue. */
export function openBlockStreams(io: TaskIo, streams: readonly Lane[], reserve: number): number {
  const warmedAt = io.arena.allocateZeroed(4 * streams.length);
  const readers = readLanesAhead(io, streams, reserve, { backward: true });
  const address = io.struct([readers, streams.length, warmedAt, 0]);
  io.courier?.addParcels(Math.min(PARCEL_SHARE * io.arena.size, io.arena.available - reserve));
  return address;
}

export const misfit = (): Error => failedCheck('the order of the S* suffixes does not fit the text');

/** Only seeds in a wrong order make a stream run dry, and so the kernel trap, or a bucket overflow. */
export function scanning<Result>(step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw (error as Error).name === 'RuntimeError' || error instanceof OutputFull ? misfit() : error;
  }
}
