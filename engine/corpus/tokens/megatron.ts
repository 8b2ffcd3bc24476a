// The .idx beside a Megatron .bin: a header, then each sequence's length (4 bytes), each sequence's
// offset (8), and the first sequence of each document, followed by the number of sequences (8).
import fs from 'node:fs';
import { badInput } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { printable, systemPath } from '../file-names.js';
import { readPart, type Place } from '../sources/files.js';
import { tokenBytesOf } from './dtype.js';

export const MAGIC = 'MMIDIDX\0\0';
const HEADER = { version: 9, type: 17, sequences: 18, starts: 26, bytes: 34 };
const BUFFER_BYTES = 16 * KiB;
/** By their codes. 6 and 7 are floats. */
const TYPES: Record<number, string> = { 1: '|u1', 2: '|i1', 3: '<i2', 4: '<i4', 5: '<i8', 8: '<u2' };

export interface MegatronIndex {
  readonly dtype: string;
  readonly typeCode: number;
  readonly sequences: number;
  readonly documents: number;
  /** Whether more follows, which in a multimodal data set is a mode for each sequence. */
  readonly hasModes: boolean;
  /** The lengths of each document's sequences, in tokens. */
  documentSequences(): Generator<number[]>;
}

export const indexPathOf = (tokens: string): string => `${tokens.replace(/\.bin$/, '')}.idx`;

export const isMegatronIndex = (head: Buffer): boolean => head.toString('latin1', 0, MAGIC.length) === MAGIC;

export function hasMegatronIndex(tokens: string): boolean {
  const path = indexPathOf(tokens);
  if (!tokens.endsWith('.bin') || !fs.statSync(systemPath(path), { throwIfNoEntry: false })?.isFile())
    return false;
  return isMegatronIndex(readPart({ name: path, path }, 0, Buffer.allocUnsafe(MAGIC.length)));
}

/** Gives a file's integers from a position on, one a call. */
function integersOf(file: Place, position: number, bytes: 4 | 8): () => number {
  const buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  let at = BUFFER_BYTES;
  return () => {
    if (at === BUFFER_BYTES) position += readPart(file, position, buffer).length;
    at = (at % BUFFER_BYTES) + bytes;
    return buffer.readUInt32LE(at - bytes) + (bytes === 8 ? 2 ** 32 * buffer.readUInt32LE(at - 4) : 0);
  };
}

export function readMegatronIndex(path: string): MegatronIndex {
  const file = { name: path, path };
  const refusal = (problem: string): Error => badInput(`The Megatron index ${printable(path)} ${problem}.`);
  const damaged = (): Error => refusal('is cut or damaged. Get a whole copy of it');
  const header = readPart(file, 0, Buffer.alloc(HEADER.bytes));
  if (header.length < HEADER.bytes || !isMegatronIndex(header)) throw damaged();
  const [version, sequences, starts] = [HEADER.version, HEADER.sequences, HEADER.starts].map((at) =>
    Number(header.readBigUInt64LE(at)),
  );
  const typeCode = header[HEADER.type];
  const dtype = TYPES[typeCode];
  if (version !== 1 || !dtype)
    throw refusal(`has version ${version} and type ${typeCode}, and only version 1 with integers is read`);
  const surplus = fs.statSync(systemPath(path)).size - (HEADER.bytes + 12 * sequences + 8 * starts);
  if (starts < 1 || surplus < 0) throw damaged();

  function* documentSequences(): Generator<number[]> {
    const nextLength = integersOf(file, HEADER.bytes, 4);
    const nextOffset = integersOf(file, HEADER.bytes + 4 * sequences, 8);
    const nextStart = integersOf(file, HEADER.bytes + 12 * sequences, 8);
    let [sequence, offset] = [0, 0];
    if (nextStart() !== 0) throw damaged();
    for (let document = 1; document < starts; document++) {
      const [end, lengths] = [nextStart(), [] as number[]];
      if (end < sequence || end > sequences) throw damaged();
      for (; sequence < end; sequence++) {
        if (nextOffset() !== offset) throw damaged();
        lengths.push(nextLength());
        offset += lengths.at(-1)! * tokenBytesOf(dtype);
      }
      yield lengths;
    }
    if (sequence !== sequences) throw damaged();
  }
  return { dtype, typeCode, sequences, documents: starts - 1, hasModes: surplus > 0, documentSequences };
}
