// From a downloaded archive to the bytes of a corpus.
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { DatasetError } from './errors.js';
import type { Chunks } from './prefix.js';

const ZIP = { signature: 0x04034b50, headerBytes: 30, deflate: 8 };

/** The content of a gzip file, or of a zip file's first member. */
export async function* unpack(archive: string): AsyncGenerator<Uint8Array> {
  const head = await buffer(createReadStream(archive, { end: ZIP.headerBytes - 1 }));
  const zipped = head.length === ZIP.headerBytes && head.readUInt32LE(0) === ZIP.signature;
  // A zip member's data follows its header, its name and its extra field.
  const start = zipped ? ZIP.headerBytes + head.readUInt16LE(26) + head.readUInt16LE(28) : 0;
  const inflater = zipped && head.readUInt16LE(8) === ZIP.deflate ? createInflateRaw() : createGunzip();
  try {
    yield* pipeline(createReadStream(archive, { start }), inflater, () => {});
  } catch (error) {
    if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
    throw new DatasetError(`${archive} does not unpack (${(error as Error).message}). Fetch it again.`);
  }
}

const [NEWLINE, SPACE, HEADER, LOWER_A, LOWER_Z] = Buffer.from('\n >az');

/** The sequences of a FASTA file in upper case, with a newline between two. */
export async function* sequencesOf(fasta: Chunks): AsyncGenerator<Uint8Array> {
  let inHeader = false;
  let inSequence = false;
  for await (const chunk of fasta) {
    const kept = Buffer.alloc(chunk.length);
    let length = 0;
    for (let i = 0; i < chunk.length; i++) {
      const byte = chunk[i];
      if (inHeader) {
        inHeader = byte !== NEWLINE;
      } else if (byte === HEADER) {
        if (inSequence) kept[length++] = NEWLINE;
        inHeader = true;
        inSequence = false;
      } else if (byte > SPACE) {
        kept[length++] = byte >= LOWER_A && byte <= LOWER_Z ? byte - 32 : byte;
        inSequence = true;
      }
    }
    yield kept.subarray(0, length);
  }
}
