// Which sources --protect names.
import { createRequire } from 'node:module';
import path from 'node:path';
import type picomatch from 'picomatch';
import { badInput } from '../../../io/errors.js';
import type { Source } from '../query/indexed-corpus.js';

export interface Protection {
  readonly globs: readonly string[];
  /** Where a glob that starts with "./" or "../" does. */
  readonly folder: string;
  /** The folder that holds all sources. A glob that names it, or one above, does so by accident. */
  readonly root: string;
}

const withSlashes = (file: string): string => file.split(path.sep).join('/');

/** A glob names the paths that end in it, and all that lies in such a folder. */
function compileGlob(given: string, { folder, root }: Omit<Protection, 'globs'>): (file: string) => boolean {
  const compile: typeof picomatch = createRequire(import.meta.url)('picomatch');
  const [, lead, rest] = /^((?:\.\.?\/)*)(.*?)\/*$/s.exec(withSlashes(given))!;
  if (rest === '') return () => false;
  const base = lead && withSlashes(path.join(folder, lead));
  const isAnchored = lead !== '' || path.isAbsolute(given);
  const matches = compile(rest, { dot: true, nonegate: true });
  return (file) => {
    if (!file.startsWith(base)) return false;
    const cuts = [...`${file}/`.matchAll(/\//g)].map(({ index }) => index);
    const starts = isAnchored ? [base.length] : [0, ...cuts.map((cut) => cut + 1)];
    const ends = cuts.filter((cut) => cut > root.length || cut === file.length);
    return ends.some((end) => starts.some((start) => start < end && matches(file.slice(start, end))));
  };
}

export function matcherFor(protection: Protection): (source: Pick<Source, 'path'>) => boolean {
  const matchers = protection.globs.map((glob) => compileGlob(glob, protection));
  return (source) => matchers.some((matches) => matches(withSlashes(source.path)));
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
