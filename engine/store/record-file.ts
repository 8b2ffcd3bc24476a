// A small record that a later run reads back exactly or not at all:
//
//   "suffixmill-record"  version:1  SHA-256 of the rest:32  msgpack
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Packr, RESET_BUFFER_MODE } from 'msgpackr/pack';
import { errnoOf, ioError } from '../../io/errors.js';
import { syncFiles } from './durability.js';

const MAGIC = Buffer.from('suffixmill-record');
/** Raise it when what a record holds changes its meaning, such as the order of a build's steps. */
const VERSION = 3;
const HEADER_BYTES = MAGIC.length + 1 + 32;

// Unlike the manifest's, this one keeps bigints, undefined, maps and typed arrays as they are.
const exactMsgpack = new Packr({ moreTypes: true, useBigIntExtension: true, int64AsType: 'bigint' });

const digestOf = (bytes: Uint8Array): Buffer => createHash('sha256').update(bytes).digest();

export interface Saving {
  /** With these, the record outlasts a power cut, and replaces the old one only once they would too. */
  readonly syncFirst?: readonly string[];
  readonly signal?: AbortSignal;
}

/** Replaces the file atomically. `content` is read before the first wait. */
export async function saveRecord(file: string, content: unknown, saving: Saving = {}): Promise<void> {
  const { syncFirst, signal } = saving;
  // One buffer serves every record, so that none is garbage.
  const body = exactMsgpack.pack(content, RESET_BUFFER_MODE);
  const draft = `${file}.new`;
  try {
    fs.writeFileSync(draft, Buffer.concat([MAGIC, Uint8Array.of(VERSION), digestOf(body)]));
    fs.appendFileSync(draft, body);
  } catch (error) {
    throw ioError('write', draft, error);
  }
  if (syncFirst) await syncFiles([draft, ...syncFirst], signal);
  // Freeing the old file can wait for a busy disk, and this thread schedules the tasks.
  await fs.promises.rename(draft, file);
  if (syncFirst) await syncFiles([path.dirname(file)], signal);
}

export type RecordFault = 'missing' | 'damaged' | 'other version';

export function loadRecord<Content>(file: string): { content?: Content; fault?: RecordFault } {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    if (errnoOf(error) === 'ENOENT') return { fault: 'missing' };
    throw ioError('read', file, error);
  }
  if (bytes.length < HEADER_BYTES || !MAGIC.equals(bytes.subarray(0, MAGIC.length)))
    return { fault: 'damaged' };
  if (bytes[MAGIC.length] !== VERSION) return { fault: 'other version' };
  const body = bytes.subarray(HEADER_BYTES);
  if (!digestOf(body).equals(bytes.subarray(MAGIC.length + 1, HEADER_BYTES))) return { fault: 'damaged' };
  return { content: exactMsgpack.unpack(body) };
}
