// Which files of a folder are read: those that the globs allow, and in a data set's folder only the data.
import { createRequire } from 'node:module';
import path from 'node:path';
import type picomatch from 'picomatch';
import { badInput, reasonOf } from '../../../io/errors.js';
import { kindOfName } from './kinds.js';

export interface Selection {
  readonly include: readonly string[];
  readonly exclude: readonly string[];
  readonly hidden: boolean;
}

/** Each ends "NAME is left out ...". */
export const LEFT_OUT = {
  excluded: 'by --exclude',
  notIncluded: 'by --include',
  hidden: 'as hidden. --hidden takes such files',
  companion: 'as a companion of the data. --include takes such a file',
  megatronIndex: 'as the index of its .bin file',
  seen: 'as it is read anyway',
  link: 'as a link to what is read anyway',
  brokenLink: 'as a broken link',
  special: 'as a special file',
} as const;

export type LeftOut = keyof typeof LEFT_OUT;

const COMPANIONS = [
  /^(read_?me|licen[cs]e|copying|copyright|notice|changelog|citation|authors)([._-].*)?$/,
  /^(dataset_infos?|dataset_dict|state|croissant)\.json$/,
  /^(_success|_metadata|_common_metadata|thumbs\.db|desktop\.ini)$/,
  /(^|[._-])((md5|sha\d*)(sum|checksum)?|checksum)s?(\.txt)?$/,
  /\.(fai|fqi|gzi|dict|crc|sig|asc)$/,
];

/** macOS keeps a file's attributes under its name with this in front, or in this folder. */
const isAppleDouble = (name: string): boolean => name.startsWith('._') || name === '__MACOSX';

export const isCompanion = (name: string): boolean =>
  isAppleDouble(name) ||
  (COMPANIONS.some((companion) => companion.test(name.toLowerCase())) && !kindOfName(name).format);

/** As in .gitignore, a glob without a slash matches at any depth, and a folder stands for all that it holds. */
export function matcherOf(globs: readonly string[], flag: string): ((file: string) => boolean) | undefined {
  if (globs.length === 0) return undefined;
  const compile: typeof picomatch = createRequire(import.meta.url)('picomatch');
  const forms = globs.flatMap((given) => {
    const glob = given.replace(/(?<=.)\/+$/, '');
    const anywhere = glob.includes('/') ? glob : `**/${glob}`;
    return [anywhere, `${anywhere}/**`];
  });
  try {
    if (globs.includes('')) throw new Error('it is empty');
    return compile(forms, { dot: true, nonegate: true });
  } catch (error) {
    throw badInput(`${flag} takes a glob such as "*.jsonl": ${reasonOf(error)}.`);
  }
}

export interface Entry {
  /** From the input folder, with forward slashes; or the bare name of a file that is an input. */
  readonly relative: string;
  /** As the user would write it. A glob with a slash may match either. */
  readonly name: string;
  readonly isFolder: boolean;
}

/** What a folder loses by default. To tell a data set from another tree, its companions are counted. */
export type Pruning = 'nothing' | 'hidden' | 'hidden and companions';

export function selectorOf(selection: Selection): (entry: Entry, pruning: Pruning) => LeftOut | undefined {
  const byFlag = (globs: readonly string[], flag: string) => {
    const [all, withSlash] = [globs, globs.filter((glob) => /\/./.test(glob))].map((some) =>
      matcherOf(some, flag),
    );
    return (
      all &&
      (({ relative, name }: Entry): boolean =>
        all(relative) || withSlash?.(path.posix.normalize(name)) === true)
    );
  };
  const [isIncluded, isExcluded] = [
    byFlag(selection.include, '--include'),
    byFlag(selection.exclude, '--exclude'),
  ];
  return (entry, pruning) => {
    if (isExcluded?.(entry)) return 'excluded';
    if (pruning !== 'nothing' && !selection.hidden && /(^|\/)\./.test(entry.relative)) return 'hidden';
    const name = path.posix.basename(entry.relative);
    if (pruning !== 'nothing' && isAppleDouble(name)) return 'companion';
    if (entry.isFolder) return undefined;
    if (isIncluded) return isIncluded(entry) ? undefined : 'notIncluded';
    return pruning === 'hidden and companions' && isCompanion(name) ? 'companion' : undefined;
  };
}
