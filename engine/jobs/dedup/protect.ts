// Which sources --protect names.
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { matcherOf } from '../../corpus/sources/selection.js';
import type { Source } from '../query/indexed-corpus.js';

export interface Protection {
  readonly globs: readonly string[];
  /** The deepest folder that holds all sources. */
  readonly root: string;
  /** Where the command was given. */
  readonly folder: string;
}

const withSlashes = (file: string): string => file.split(path.sep).join('/');

/** A glob with a slash may also match a path as the user would write it. One without must not match a folder above the corpus. */
export function matcherFor({ globs, root, folder }: Protection): (source: Pick<Source, 'path'>) => boolean {
  const inRoot = matcherOf(globs, '--protect');
  const asWritten = matcherOf(
    globs.filter((glob) => /\/[^/]/.test(glob)),
    '--protect',
  );
  return ({ path: file }) =>
    inRoot !== undefined &&
    (inRoot(withSlashes(path.relative(root, file))) ||
      [file, path.relative(folder, file)].some((name) => asWritten?.(withSlashes(name))));
}

/** A glob that protects nothing is a slip, which would cost the text that it was to keep. */
export function checkProtection(protection: Protection, sources: Iterable<Source>): void {
  const unmatched = new Map(
    protection.globs.map((glob) => [glob, matcherFor({ ...protection, globs: [glob] })]),
  );
  let first: string | undefined;
  for (const source of unmatched.size > 0 ? sources : []) {
    first ??= source.path;
    for (const [glob, matches] of unmatched) if (matches(source)) unmatched.delete(glob);
    if (unmatched.size === 0) return;
  }
  for (const glob of unmatched.keys())
    throw badInput(`--protect "${glob}" names none of the index's sources, the first of which is ${first}.`);
}
