// Lists the files of a corpus one at a time: inputs as they were given, and each folder depth first.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, reasonOf, type SuffixmillError } from '../../io/errors.js';
import { nameFromBytes, printable, systemPath } from './file-names.js';
import { MiB } from '../../io/numbers.js';
import { STDIN } from '../format/table-format.js';

/** An input, or a file found under one. */
export interface Place {
  /** As the user would write it. */
  readonly name: string;
  /** Absolute, or "-" for standard input. */
  readonly path: string;
}

export interface SourceFile extends Place {
  readonly size: number;
  readonly mtimeMs: number;
}

export interface Walk {
  readonly inputs: readonly Place[];
  /** The index that is being built, and the folder for temp files: neither is part of the corpus. */
  readonly prefix: string;
  readonly tmp?: string;
}

export interface WalkOptions {
  readonly onLeftOut?: (name: string, reason: LeftOut) => void;
}

export type LeftOut = 'link to what is read anyway' | 'broken link' | 'special file';

const INDEX_FILE = /^\.(manifest|sa[4568]|lcp[4568]|bwt|text|docs|verified|building|shards)$/;
const BYTES_BESIDE_A_NAME = 32;
const SCRATCH_FOLDER = /^suffixmill-/;

export const cannotRead = (name: string, error: unknown): SuffixmillError =>
  badInput(`Cannot read the input ${printable(name)}: ${reasonOf(error)}.`);

const realPath = (file: string): string => nameFromBytes(fs.realpathSync.native(systemPath(file), 'buffer'));

/** Absolute, with the links among its folders followed, if those exist. */
export function anchored(file: string): string {
  const folder = path.dirname(file);
  return path.join(fs.existsSync(folder) ? realPath(folder) : path.resolve(folder), path.basename(file));
}

/** Checks an input, and says whether it is a folder. */
export function placeOf(name: string): Place & { isFolder: boolean } {
  if (name === STDIN) return { name: 'standard input', path: STDIN, isFolder: false };
  let stats: fs.Stats;
  try {
    stats = fs.statSync(systemPath(name));
    if (stats.isDirectory()) return { name, path: realPath(name), isFolder: true };
    if (stats.isFile()) return { name, path: anchored(name), isFolder: false };
  } catch (error) {
    throw cannotRead(name, error);
  }
  throw badInput(`The input ${name} is not a regular file or a folder. Give - to read from standard input.`);
}

function* namesIn(folder: Place): Generator<string> {
  let listing: fs.Dir | undefined;
  try {
    listing = fs.opendirSync(systemPath(folder.path), { encoding: 'buffer' as BufferEncoding });
    for (let entry; (entry = listing.readSync());) yield (entry.name as unknown as Buffer).toString('latin1');
  } catch (error) {
    throw cannotRead(folder.name, error);
  } finally {
    listing?.closeSync();
  }
}

/** In the order of their bytes. A folder whose names do not fit in `room` bytes is listed once for each roomful. */
export function* sortedNames(folder: Place, room: number): Generator<string> {
  for (
    let after: string | undefined = '', before: string | undefined;
    after !== undefined;
    before = undefined
  ) {
    const held: string[] = [];
    let bytes = 0;
    for (const name of namesIn(folder)) {
      if (name <= after || (before !== undefined && name >= before)) continue;
      held.push(name);
      if ((bytes += name.length + BYTES_BESIDE_A_NAME) <= room) continue;
      for (held.sort(); held.length > 1 && bytes > 0.75 * room; bytes -= before.length + BYTES_BESIDE_A_NAME)
        before = held.pop()!;
    }
    yield* held.sort();
    after = before && held.at(-1);
  }
}

export const isWithin = (file: string, folder: string): boolean =>
  path.join(file, '/').startsWith(path.join(folder, '/'));

export function* walkSources(walk: Walk, { onLeftOut }: WalkOptions = {}): Generator<SourceFile> {
  const isOurs = (file: string): boolean =>
    (file.startsWith(walk.prefix) && INDEX_FILE.test(file.slice(walk.prefix.length))) ||
    (path.dirname(file) === walk.tmp && SCRATCH_FOLDER.test(path.basename(file)));

  /** `trees` are the real paths of the input and of the links followed from it down to here. */
  function* visit(place: Place, real: string, trees: readonly string[]): Generator<SourceFile> {
    let stats: fs.Stats;
    try {
      stats = fs.lstatSync(systemPath(real));
    } catch (error) {
      throw cannotRead(place.name, error);
    }
    if (stats.isFile())
      return yield { name: place.name, path: place.path, size: stats.size, mtimeMs: stats.mtimeMs };
    if (stats.isSymbolicLink()) {
      if (!fs.existsSync(systemPath(real))) return onLeftOut?.(place.name, 'broken link');
      const target = realPath(real);
      // A link to a folder above would lead back here too.
      const isCovered = trees.some((tree) => isWithin(target, tree) || isWithin(tree, target));
      if (isCovered) return onLeftOut?.(place.name, 'link to what is read anyway');
      return yield* visit(place, target, [...trees, target]);
    }
    if (!stats.isDirectory()) return onLeftOut?.(place.name, 'special file');
    for (const bytes of sortedNames(place, 4 * MiB)) {
      const name = nameFromBytes(Buffer.from(bytes, 'latin1'));
      const child = path.join(real, name);
      if (isOurs(child)) continue;
      yield* visit({ name: path.join(place.name, name), path: path.join(place.path, name) }, child, trees);
    }
  }

  for (const input of walk.inputs) {
    if (input.path === STDIN) yield { name: input.name, path: STDIN, size: 0, mtimeMs: 0 };
    else {
      const real = realPath(input.path);
      yield* visit(input, real, [real]);
    }
  }
}
