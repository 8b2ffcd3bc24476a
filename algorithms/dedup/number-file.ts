// A temp file of whole numbers, which any thread or node can read with no arena: blocks of varints,
// each behind its length and a digest. An empty block ends the file, so a cut one is noticed.
import { createHash } from 'node:crypto';
import { errnoOf } from '../../io/errors.js';
import type { Files } from '../../io/files/files.js';
import { KiB } from '../../io/numbers.js';
import { damaged } from '../../io/vectors/lane.js';

const [LENGTH_BYTES, HEADER_BYTES, BLOCK_BYTES] = [4, 12, 16 * KiB];

const digestOf = (payload: Uint8Array, offset: number): Buffer =>
  createHash('sha1')
    .update(`${offset} `)
    .update(payload)
    .digest()
    .subarray(0, HEADER_BYTES - LENGTH_BYTES);

/** Reads from a temp file, for which being short or gone is damage. */
export function readTemp(files: Files, path: string, position: number, target: Uint8Array): void {
  try {
    if (files.readSome(path, position, target) === target.length) return;
  } catch (error) {
    if (errnoOf((error as Error).cause) !== 'ENOENT') throw error;
  }
  throw damaged(path);
}

/** Replaces the file. No record, of up to a few numbers, is split between blocks. */
export function writeNumbers(files: Files, path: string, records: Iterable<readonly number[]>): void {
  const block = Buffer.allocUnsafe(BLOCK_BYTES + KiB);
  let [offset, at] = [0, HEADER_BYTES];
  const flush = (): void => {
    block.writeUInt32LE(at - HEADER_BYTES);
    block.set(digestOf(block.subarray(HEADER_BYTES, at), offset), LENGTH_BYTES);
    files.write(path, offset, block.subarray(0, at));
    [offset, at] = [offset + at, HEADER_BYTES];
  };
  files.shrink(path, 0);
  for (const record of records) {
    for (let value of record) {
      for (; value > 127; value = Math.floor(value / 128)) block[at++] = 128 | (value % 128);
      block[at++] = value;
    }
    if (at >= BLOCK_BYTES) flush();
  }
  if (at > HEADER_BYTES) flush();
  flush();
}

/** The numbers of the block at `offset`, none at the file's end, and the next block's offset. */
export function readBlock(files: Files, path: string, offset: number): { numbers: number[]; next: number } {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  readTemp(files, path, offset, header);
  const payload = Buffer.allocUnsafe(Math.min(header.readUInt32LE(), BLOCK_BYTES + KiB));
  if (payload.length > 0) readTemp(files, path, offset + HEADER_BYTES, payload);
  if (!digestOf(payload, offset).equals(header.subarray(LENGTH_BYTES))) throw damaged(path);
  const numbers: number[] = [];
  for (let at = 0, value = 0, weight = 1; at < payload.length; at++) {
    value += (payload[at] & 127) * weight;
    weight *= 128;
    if (payload[at] > 127) continue;
    numbers.push(value);
    value = 0;
    weight = 1;
  }
  return { numbers, next: offset + HEADER_BYTES + payload.length };
}

export function* readBlocks(files: Files, path: string): Generator<number[]> {
  for (
    let block = readBlock(files, path, 0);
    block.numbers.length > 0;
    block = readBlock(files, path, block.next)
  )
    yield block.numbers;
}
