// Lists the files of a corpus one at a time, each once: inputs as they were given, and each folder depth first.
import fs from 'node:fs';
import path from 'node:path';
import { isIndexName } from '../../format/own-files.js';
import { STDIN } from '../../format/table-format.js';
import { nameFromBytes, systemPath } from '../file-names.js';
import { hasMegatronIndex } from '../tokens/megatron.js';
import { isWithin, ofInput, realPath, type FoundFile, type Place } from './files.js';
import { sortedNames } from './listing.js';
import { selectorOf, type LeftOut, type Pruning, type Selection } from './selection.js';

export interface Input extends Place {
  /** Every folder has one, and the survey decides which. */
  readonly pruning?: Pruning;
}

export interface Walk extends Selection {
  readonly inputs: readonly Input[];
  /** The index that is being built, and the folder for temp files: neither is part of the corpus. */
  readonly prefix?: string;
  readonly tmp?: string;
  /** The room for one folder's names. */
  readonly listingBytes: number;
}

export interface WalkedFile extends FoundFile {
  /** Whether it is an input itself, or lies in a data set. */
  readonly isData: boolean;
}

export interface Observer {
  onLeftOut?(name: string, reason: LeftOut): void;
  /** Of each file and folder that is taken. */
  onStats?(stats: fs.Stats): void;
}

const SCRATCH_FOLDER = /^suffixmill-/;

export function* walkSources(walk: Walk, { onLeftOut, onStats }: Observer = {}): Generator<WalkedFile> {
  const reasonToLeave = selectorOf(walk);
  const reals = walk.inputs.map(({ name, path }) =>
    path === STDIN ? path : ofInput(name, () => realPath(path)),
  );
  const named = new Set(reals);
  /** The real paths of those inputs and targets of links that have been reached, and how each was pruned. */
  const taken = new Map<string, { pruning: Pruning; relative: string; name: string }>();

  const isOurs = (file: string): boolean =>
    (walk.prefix !== undefined && isIndexName(walk.prefix, file)) ||
    (path.dirname(file) === walk.tmp && SCRATCH_FOLDER.test(path.basename(file)));

  /** A link may lead into a part that is left out, as git-annex's do. */
  function isReadAnyway(target: string, isFolder: boolean): boolean {
    for (let tree = target; tree !== (tree = path.dirname(tree));) {
      const root = taken.get(tree);
      if (!root) continue;
      const below = path.relative(tree, target).split(path.sep).join('/');
      const entry = {
        relative: path.posix.join(root.relative, below),
        name: path.join(root.name, below),
        isFolder,
      };
      if (!reasonToLeave(entry, root.pruning)) return true;
    }
    return false;
  }

  /** `trees` are the real paths of the input and of the links followed from it down to here. */
  function* visit(
    place: Input,
    relative: string,
    real: string,
    trees: readonly string[],
  ): Generator<WalkedFile> {
    const { name, pruning = 'nothing' } = place;
    let stats = ofInput(name, () => fs.lstatSync(systemPath(real)));
    const isLink = stats.isSymbolicLink();
    if (isLink && !fs.existsSync(systemPath(real))) return onLeftOut?.(name, 'brokenLink');
    if (isLink) stats = fs.statSync(systemPath((real = realPath(real))));
    const [isFolder, isInput] = [stats.isDirectory(), relative === ''];
    const entry = { relative: relative || path.basename(place.path), name, isFolder };
    const reason = isInput && isFolder ? undefined : reasonToLeave(entry, isInput ? 'nothing' : pruning);
    if (reason) return onLeftOut?.(name, reason);
    // A link to a folder above would lead back here too.
    if (
      isLink &&
      (taken.has(real) || isReadAnyway(real, isFolder) || trees.some((tree) => isWithin(tree, real)))
    ) {
      return onLeftOut?.(name, 'link');
    }
    if (taken.has(real)) return onLeftOut?.(name, 'seen');
    if (isLink || named.has(real)) taken.set(real, { pruning, relative, name });

    if (stats.isFile()) {
      const isData = isInput || pruning !== 'nothing';
      const tokens = isData && !place.kind && place.path.endsWith('.idx') && `${place.path.slice(0, -4)}.bin`;
      if (
        tokens &&
        hasMegatronIndex(tokens) &&
        fs.existsSync(systemPath(tokens)) &&
        (!isInput || named.has(realPath(tokens)))
      ) {
        return onLeftOut?.(name, 'megatronIndex');
      }
      onStats?.(stats);
      const { size, mtimeMs } = stats;
      return yield { name, path: place.path, kind: place.kind, size, mtimeMs, isData };
    }
    if (!isFolder) return onLeftOut?.(name, 'special');
    onStats?.(stats);
    const treesBelow = isLink ? [...trees, real] : trees;
    for (const bytes of sortedNames(place, walk.listingBytes)) {
      const child = nameFromBytes(Buffer.from(bytes, 'latin1'));
      if (isOurs(path.join(real, child))) continue;
      const next = { name: path.join(name, child), path: path.join(place.path, child), pruning };
      yield* visit(next, path.posix.join(relative, child), path.join(real, child), treesBelow);
    }
  }

  for (const [i, input] of walk.inputs.entries()) {
    if (input.path === STDIN) yield { ...input, size: 0, mtimeMs: 0, isData: true };
    else yield* visit(input, '', reals[i], [reals[i]]);
  }
}
