// The files of an index: their names, their manifest, and those of an older index that must go.
import fs from 'node:fs';
import path from 'node:path';
import type { TextFile } from '../../../algorithms/text.js';
import { badInput, SuffixmillError } from '../../../io/errors.js';
import { DocumentTable } from '../../format/document-table.js';
import type { WrittenCorpus } from '../../corpus/index.js';
import { isWithin, type Walk } from '../../corpus/walk.js';
import { ENTRY_WIDTHS, type SymbolBytes } from '../../format/input-file.js';
import {
  encodeManifest,
  formatChecksum,
  manifestPath,
  pathFromManifest,
  readManifest,
  SHARDS_FORMAT,
  unpackManifest,
  type Manifest,
  type ManifestFile,
} from '../../format/manifest.js';
import { isAmong } from '../../store/output-rules.js';
import type { ArrayPaths, Arrays } from './arrays.js';
import type { ArraySettings } from './settings.js';

export interface IndexPaths extends ArrayPaths {
  readonly text: string;
  /** Only where the text is not simply the one input file. */
  readonly docs?: string;
  readonly manifest: string;
}

export function indexPaths(prefix: string, settings: ArraySettings, plainFile?: string): IndexPaths {
  const { width, lcp, bwt } = settings;
  return {
    text: plainFile ?? `${prefix}.text`,
    ...(plainFile === undefined && { docs: `${prefix}.docs` }),
    sa: `${prefix}.sa${width}`,
    ...(lcp && { lcp: `${prefix}.lcp${width}` }),
    ...(bwt && { bwt: `${prefix}.bwt` }),
    manifest: manifestPath(prefix),
  };
}

/** What a build writes, the manifest last. */
export const outputsOf = ({ text, docs, sa, lcp, bwt, manifest }: IndexPaths): string[] =>
  [docs && text, docs, sa, lcp, bwt, manifest].filter((file) => file !== undefined);

export interface IndexContent {
  readonly paths: IndexPaths;
  /** Where it lies now. A rename keeps its modification time. */
  readonly text: TextFile<SymbolBytes>;
  readonly docs?: WrittenCorpus['docs'];
  readonly corpusOptions: Manifest['options'];
  readonly settings: ArraySettings;
  readonly arrays: Arrays & { readonly textChecksum: bigint };
}

export function describeIndex(prefix: string, content: IndexContent): Buffer {
  const { paths, text, docs, corpusOptions, settings, arrays } = content;
  const { length: n, symbolBytes } = text;
  const { width, algorithm, verify } = settings;
  const entry = (file: string, size: number, checksum: bigint): ManifestFile => ({
    path: pathFromManifest(prefix, file),
    size,
    checksum: formatChecksum(checksum),
  });
  const { checksums } = arrays;
  const files = {
    text: {
      ...entry(paths.text, n * symbolBytes, arrays.textChecksum),
      mtimeMs: fs.statSync(text.path).mtimeMs,
    },
    sa: entry(paths.sa, n * width, checksums.sa),
    lcp: paths.lcp === undefined ? undefined : entry(paths.lcp, n * width, checksums.lcp!),
    bwt: paths.bwt === undefined ? undefined : entry(paths.bwt, n * symbolBytes, checksums.bwt!),
    docs: docs && entry(paths.docs!, docs.size, docs.checksum),
  };
  const options = { algorithm, verify, ...corpusOptions };
  return encodeManifest({ n, symbolBytes, width, options, files, bwt: arrays.bwt });
}

/** Nothing, where a file of the old index is missing, damaged or not ours. */
function ifReadable<Content>(read: () => Content): Content | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof SuffixmillError) return undefined;
    throw error;
  }
}

const listedAt = (prefix: string): Manifest['files'] | undefined =>
  ifReadable(() => readManifest(prefix).files);

/** A folder's walk leaves out the index's names, so a user's own file of such a name would be lost unread. */
export function checkCorpusOutputs(prefix: string, files: readonly string[], walk: Walk): void {
  if (!walk.inputs.some((input) => isWithin(path.dirname(walk.prefix), input.path))) return;
  const listed = listedAt(prefix);
  const hasManifest =
    listed || ifReadable(() => unpackManifest<{ format: string }>(prefix))?.format === SHARDS_FORMAT;
  const taken = [...files, ...(hasManifest ? [] : [manifestPath(prefix)])].find((file) =>
    fs.existsSync(file),
  );
  if (!taken || listed?.docs) return;
  const table = ifReadable(() => DocumentTable.open(`${prefix}.docs`));
  if (table) return table.close();
  throw badInput(`The output ${taken} is a file of the input, and of no index. Name another output with -o.`);
}

/** The files that the old manifest lists as its own, and that are neither replaced nor read now. */
export function staleFiles(prefix: string, outputs: readonly string[], inputs: readonly string[]): string[] {
  const listed = listedAt(prefix);
  if (!listed) return [];
  const base = path.basename(`${prefix}.`);
  // Without a document table, the text is the user's own file, whatever its name.
  const own = [listed.docs && listed.text, listed.docs, listed.sa, listed.lcp, listed.bwt]
    .filter((file) => file?.path.startsWith(base) && !file.path.includes('/'))
    .map((file) => `${prefix}.${file!.path.slice(base.length)}`);
  return [...own, `${prefix}.verified`].filter((file) => !outputs.includes(file) && !isAmong(file, inputs));
}

/** Arrays under the index's names that it does not list. They are not ours to delete, and may be of an older text. */
export const strayArrays = (prefix: string, outputs: readonly string[]): string[] =>
  [...ENTRY_WIDTHS.flatMap((width) => [`sa${width}`, `lcp${width}`]), 'bwt']
    .map((ending) => `${prefix}.${ending}`)
    .filter((file) => !outputs.includes(file) && fs.existsSync(file));
