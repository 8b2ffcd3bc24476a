// Finds the files that `check`, `repair` and `lcp` work on.
import fs from 'node:fs';
import type { TextFile } from '../../../algorithms/text.js';
import type { ArrayFile, Subject } from '../../../checker/common/arrays.js';
import { badInput } from '../../../io/errors.js';
import { ENTRY_WIDTHS, openText, statReadable, type SymbolBytes } from '../../format/input-file.js';
import {
  findPrefix,
  isStringSet,
  isUnfinished,
  noIndexAt,
  readManifest,
  resolveFile,
} from '../../format/manifest.js';
import type { FileRole, LocatedIndex, ManifestFile } from '../../format/manifest.js';
import { oneOf } from '../../../io/options/values.js';
import { flagOf } from '../../options/options.js';
import { sizeAt } from '../../store/folders.js';
import { absolute } from '../../store/names.js';
import type { ArrayOptions } from './options.js';

const DEFAULT_WIDTH = 5;

export interface ListedFile {
  readonly role: FileRole;
  readonly path: string;
  readonly entry: ManifestFile;
}

export interface CheckedFiles extends Subject {
  readonly text: TextFile<SymbolBytes>;
  /** As many as the text has symbols, unless the array is sparse. */
  readonly entries: number;
  readonly index?: LocatedIndex;
  /** The files that a manifest vouches for. Only these may be missing. */
  readonly listed: readonly ListedFile[];
}

export const sizeOf = (file: string): number => sizeAt(file) ?? 0;

/** The index's document table, also where other arrays are given in place of its own. */
export const docsOf = ({ listed }: CheckedFiles): string | undefined =>
  listed.find(({ role }) => role === 'docs')?.path;

const isFile = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isFile();

const widthInName = (file: string): number | undefined =>
  Number(/\.(?:sa|lcp)([4568])$/.exec(file)?.[1]) || undefined;

function findBeside(prefix: string, kind: 'sa' | 'lcp'): string | undefined {
  const found = ENTRY_WIDTHS.map((width) => `${prefix}.${kind}${width}`).filter(isFile);
  if (found.length > 1)
    throw badInput(`There are both ${found[0]} and ${found[1]}. Choose one with --${kind}.`);
  return found[0];
}

/** A name such as .sa5 comes before the size, and a file of any size gets a width, and so a verdict. */
function arrayOf(path: string, role: string, entries: number, fallback?: number): ArrayFile {
  const perEntry = statReadable(path, role).size / entries;
  const nearest = [...ENTRY_WIDTHS].sort((a, b) => Math.abs(a - perEntry) - Math.abs(b - perEntry))[0];
  const bySize = entries > 0 && (nearest === perEntry || !fallback) ? nearest : fallback;
  return { path, width: widthInName(path) ?? bySize ?? DEFAULT_WIDTH };
}

function givenArrays(
  text: TextFile,
  sa: string,
  lcp: string | undefined,
  width: number | undefined,
  sparse: boolean,
) {
  const { size } = statReadable(sa, 'suffix array');
  const saWidth =
    width ?? (sparse ? (widthInName(sa) ?? DEFAULT_WIDTH) : arrayOf(sa, 'suffix array', text.length).width);
  const entries = sparse ? Math.floor(size / saWidth) : text.length;
  return {
    entries,
    sa: { path: sa, width: saWidth },
    lcp: lcp === undefined ? undefined : arrayOf(lcp, 'LCP array', entries, saWidth),
  };
}

function indexFiles(prefix: string, options: ArrayOptions, sparse: boolean): CheckedFiles {
  const manifest = readManifest(prefix);
  for (const option of ['symbolBytes', 'width'] as const) {
    const given = options[option];
    if (given === undefined || given === manifest[option] || (option === 'width' && options.sa)) continue;
    throw badInput(
      `The index ${prefix} was built with ${flagOf(option)} ${manifest[option]}, not ${given}. Leave the flag out.`,
    );
  }
  const replaced = (role: string): boolean =>
    options.sa ? role !== 'text' && role !== 'docs' : role === 'lcp' && !!options.lcp;
  const listed = Object.entries(manifest.files)
    .filter(([role]) => !replaced(role))
    .map(([role, entry]) => ({ role: role as FileRole, entry, path: resolveFile(prefix, entry) }));
  for (const { role, path } of listed)
    if (role === 'text' || fs.existsSync(path)) statReadable(path, `index's file`);

  const pathOf = (wanted: FileRole): string | undefined => listed.find(({ role }) => role === wanted)?.path;
  const { symbolBytes, width } = manifest;
  // A text whose size has changed need not be whole symbols, and is only reported.
  const text = {
    path: pathOf('text')!,
    length: Math.floor(sizeOf(pathOf('text')!) / symbolBytes),
    symbolBytes,
    isStringSet: isStringSet(manifest),
  };
  const common = { text, index: { prefix, manifest }, listed };
  if (options.sa) return { ...common, ...givenArrays(text, options.sa, options.lcp, options.width, sparse) };
  const lcp = options.lcp ? arrayOf(options.lcp, 'LCP array', text.length, width) : undefined;
  const listedLcp = pathOf('lcp') ? { path: pathOf('lcp')!, width } : undefined;
  return { ...common, entries: text.length, sa: { path: pathOf('sa')!, width }, lcp: lcp ?? listedLcp };
}

/** `name` is an index, a text, or an array that lies beside its text. */
export function findCheckedFiles(name: string, options: ArrayOptions, sparse = false): CheckedFiles {
  if (options.width !== undefined) oneOf(options.width, ENTRY_WIDTHS, '--width');
  const namesText = options.sa !== undefined && isFile(name) && !name.endsWith('.manifest');
  const prefix = namesText ? undefined : findPrefix(name);
  if (prefix !== undefined) return indexFiles(prefix, options, sparse);

  const [, stem, kind] = /^(.+)\.(sa|lcp)[4568]$/.exec(name) ?? [];
  const namesArray = !namesText && stem !== undefined && isFile(stem);
  if (!namesArray && !isFile(name) && isUnfinished(name)) throw noIndexAt(name);
  const text = openText(namesArray ? stem : name, options.symbolBytes);
  const beside = (wanted: 'sa' | 'lcp'): string | undefined =>
    namesArray && kind === wanted ? name : findBeside(text.path, wanted);
  const sa = options.sa ?? beside('sa');
  if (sa === undefined) {
    if (isUnfinished(name)) throw noIndexAt(name);
    throw badInput(
      `${name} has no manifest, and there is no ${text.path}.sa5. Name the suffix array with --sa.`,
    );
  }
  const lcp = options.lcp ?? (options.sa ? undefined : beside('lcp'));
  return { text, listed: [], ...givenArrays(text, sa, lcp, options.width, sparse) };
}

/** The same files by paths that a change of directory leaves alone. */
export function anchored(files: CheckedFiles): CheckedFiles {
  const { text, sa, lcp, index } = files;
  const anchor = <File extends { path: string }>(file: File): File => ({
    ...file,
    path: absolute(file.path),
  });
  return {
    ...files,
    text: anchor(text),
    sa: anchor(sa),
    lcp: lcp && anchor(lcp),
    index: index && { ...index, prefix: absolute(index.prefix) },
  };
}

export const pathsOf = ({ text, sa, lcp, listed }: CheckedFiles): string[] => [
  ...new Set([text, sa, lcp ?? [], listed].flat().map(({ path }) => path)),
];

export const rolesOf = ({ listed }: CheckedFiles): FileRole[] => listed.map(({ role }) => role);
