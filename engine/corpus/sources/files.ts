// The files of a corpus, and how to speak of them.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, reasonOf, type SuffixmillError } from '../../../io/errors.js';
import { STDIN } from '../../format/table-format.js';
import { absolute } from '../../store/names.js';
import { StreamFault } from '../chunks.js';
import { nameFromBytes, printable, systemPath } from '../file-names.js';
import type { FileKind } from './kinds.js';

/** An input, or a file found under one. */
export interface Place {
  /** As the user would write it. */
  readonly name: string;
  /** Absolute, or "-" for standard input. */
  readonly path: string;
  /** If it has been inspected. */
  readonly kind?: FileKind;
}

export interface FoundFile extends Place {
  readonly size: number;
  readonly mtimeMs: number;
}

export interface SourceFile extends FoundFile {
  readonly kind: FileKind;
}

export const cannotRead = (name: string, error: unknown): SuffixmillError =>
  badInput(`Cannot read the input ${printable(name)}: ${reasonOf(error)}.`);

/** Runs a system call on an input, and names that if it fails. */
export function ofInput<Result>(name: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw cannotRead(name, error);
  }
}

/** For an error whose file was taken for what it seemed. */
export const rawHint = (kind?: Pick<FileKind, 'byContent'>): string =>
  kind?.byContent ? ' Its content decided how it is read, and --format raw takes its bytes.' : '';

/** Puts the file's name before a StreamFault, and leaves any other error as it is. */
export const faultIn = (name: string, error: unknown, kind?: Pick<FileKind, 'byContent'>): unknown =>
  error instanceof StreamFault ? badInput(`${printable(name)}: ${error.message}${rawHint(kind)}`) : error;

export const realPath = (file: string): string =>
  nameFromBytes(fs.realpathSync.native(systemPath(file), 'buffer'));

/** Absolute, with the links among its folders followed, if those exist. */
export function anchored(file: string): string {
  const folder = path.dirname(absolute(file));
  return path.join(fs.existsSync(folder) ? realPath(folder) : path.resolve(folder), path.basename(file));
}

export const isWithin = (file: string, folder: string): boolean =>
  path.join(file, '/').startsWith(path.join(folder, '/'));

/** Checks an input, and says whether it is a folder. */
export function placeOf(name: string): Place & { isFolder: boolean } {
  if (name === STDIN) return { name: 'standard input', path: STDIN, isFolder: false };
  const stats = ofInput(name, () => fs.statSync(systemPath(absolute(name))));
  if (stats.isDirectory())
    return { name, path: ofInput(name, () => realPath(absolute(name))), isFolder: true };
  if (stats.isFile()) return { name, path: ofInput(name, () => anchored(name)), isFolder: false };
  throw badInput(
    `The input ${printable(name)} is not a regular file or a folder. Give - to read from standard input.`,
  );
}

/** Fills `target` as far as the file goes, and returns that part of it. */
export function readPart(file: Place, position: number, target: Buffer): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = fs.openSync(systemPath(file.path), 'r');
    let done = 0;
    for (let got = -1; got !== 0 && done < target.length; done += got) {
      got = fs.readSync(descriptor, target, done, target.length - done, position + done);
    }
    return target.subarray(0, done);
  } catch (error) {
    throw cannotRead(file.name, error);
  } finally {
    if (descriptor !== undefined) fs.closeSync(descriptor);
  }
}
