// The end of every output's pipeline. It sums what it writes, so that the files can be read back against that.
import fs from 'node:fs';
import { Writable } from 'node:stream';
import { ioError } from '../../../io/errors.js';
import type { Counters } from '../../../io/files/counters.js';
import { addChecksums } from '../../../io/files/file-cursors.js';
import { ioKernel } from '../../../io/kernels/io.host.js';
import { KiB } from '../../../io/numbers.js';
import { ARENA_START, createMemory } from '../../../io/wasm/arena.js';
import { printable, systemPath } from '../file-names.js';

const SUMMED_BYTES = 64 * KiB;

let memory: WebAssembly.Memory | undefined;

function checksumAt(position: number, chunk: Uint8Array): bigint {
  memory ??= createMemory(SUMMED_BYTES);
  const [kernel, bytes] = [ioKernel.on(memory), new Uint8Array(memory.buffer)];
  let checksum = 0n;
  for (let at = 0; at < chunk.length; at += SUMMED_BYTES) {
    const part = chunk.subarray(at, at + SUMMED_BYTES);
    bytes.set(part, ARENA_START);
    checksum = addChecksums(checksum, kernel.checksum(ARENA_START, part.length, BigInt(position + at)));
  }
  return checksum;
}

/** Plain data. */
export interface Extent {
  /** Of the file at hand. */
  size: number;
  /** It may go on from that of other files. */
  checksum: bigint;
}

/**
 * Adds to the end of a file, and keeps `extent` up to date. It is done with a chunk when `write` returns,
 * as `fs.WriteStream` is not.
 */
export function appendingTo(file: string, extent: Extent, counters: Counters): Writable {
  return new Writable({
    write(chunk: Buffer, _encoding, done) {
      try {
        fs.appendFileSync(systemPath(file), chunk);
      } catch (error) {
        return done(ioError('write', printable(file), error));
      }
      extent.checksum = addChecksums(extent.checksum, checksumAt(extent.size, chunk));
      extent.size += chunk.length;
      counters.add('written', chunk.length);
      counters.add('held', chunk.length);
      done();
    },
  });
}
