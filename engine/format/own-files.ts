// The names that are derived from a prefix, and which of the files under them suffixmill wrote.
// A user never typed those names, so not even --force may replace a file of theirs.
import fs from 'node:fs';
import path from 'node:path';
import { badInput, SuffixmillError } from '../../io/errors.js';
import { sizeAt } from '../store/folders.js';
import { DRAFT_ENDING, READER_ENDING, shown } from '../store/names.js';
import { checkOutputs, isAmong, type OutputRules } from '../store/output-rules.js';
import { DocumentTable } from './document-table.js';
import { isVerifiedNote, verifiedPath } from './index-files.js';
import { ENTRY_WIDTHS } from './input-file.js';
import { readManifest, readManifestBytes } from './manifest.js';
import { pagesPath, readPagesHeader } from './pages.js';

const ARRAY_ENDINGS = [
  ...ENTRY_WIDTHS.flatMap((width) => [`sa${width}`, `lcp${width}`, `da${width}`]),
  'bwt',
];
const ENDINGS = [...ARRAY_ENDINGS, 'text', 'docs', 'manifest', 'pages', 'verified', 'building', 'shards'];

/** Whether `file` has a name that an index or a job at `prefix` may take. */
export function isIndexName(prefix: string, file: string): boolean {
  if (READER_ENDING.test(file)) return true;
  return (
    file.startsWith(`${prefix}.`) && ENDINGS.includes(file.slice(prefix.length + 1).replace(DRAFT_ENDING, ''))
  );
}

/** Nothing, where a file is missing, damaged or not ours. */
function ifReadable<Content>(read: () => Content): Content | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof SuffixmillError) return undefined;
    throw error;
  }
}

function tableAt(file: string): Pick<DocumentTable, 'textLength' | 'symbolBytes'> | undefined {
  if (!fs.statSync(file, { throwIfNoEntry: false })?.isFile()) return undefined;
  const table = ifReadable(() => DocumentTable.open(file));
  table?.close();
  return table;
}

/** With the manifest lost or damaged: what the files that have a header of ours tell of the others. */
function vouchedEndings(prefix: string): string[] {
  const [table, pages] = [tableAt(`${prefix}.docs`), readPagesHeader(pagesPath(prefix))];
  const remains = ifReadable(() => readManifestBytes(prefix));
  const isManifest = remains?.includes('suffixmill-index') || remains?.includes('suffixmill-shards');
  const hasTable = table !== undefined || pages?.docs !== undefined;
  const fits = (ending: string): boolean => {
    if (isManifest && remains!.includes(path.basename(`${prefix}.${ending}`))) return true;
    const [, role, width] = /(\D+)(\d?)/.exec(ending)!;
    const byTable = table && table.textLength * Number(width || table.symbolBytes);
    const size = pages ? pages[role as keyof typeof pages]?.size : byTable;
    return size !== undefined && size === sizeAt(`${prefix}.${ending}`);
  };
  return [
    ...[...ARRAY_ENDINGS, ...(hasTable ? ['text'] : [])].filter(fits),
    ...(hasTable ? ['docs'] : []),
    ...(isManifest || table || pages ? ['manifest'] : []),
  ];
}

/** The files of the index that is at `prefix` now. */
export function ownFiles(prefix: string): string[] {
  const manifest = ifReadable(() => readManifest(prefix));
  const { text, docs, sa, lcp, bwt, da } = manifest?.files ?? {};
  const base = path.basename(`${prefix}.`);
  // Without a document table, the text is the user's own file, whatever its name.
  const listed = [docs && text, docs, sa, lcp, bwt, da]
    .filter((file) => file?.path.startsWith(base) && !file.path.includes('/'))
    .map((file) => file!.path.slice(base.length));
  const hasPages = (manifest && manifest.version > 1) || readPagesHeader(pagesPath(prefix));
  return [
    ...(manifest ? [...listed, 'manifest'] : vouchedEndings(prefix)),
    ...(hasPages ? ['pages'] : []),
    ...(isVerifiedNote(verifiedPath(prefix)) ? ['verified'] : []),
  ].map((ending) => `${prefix}.${ending}`);
}

/** `checkOutputs`, for outputs whose names are derived from `prefix`. */
export function checkIndexOutputs(prefix: string, rules: OutputRules): void {
  checkOutputs({ ...rules, force: true });
  const existing = rules.outputs.filter((file) => fs.existsSync(file));
  const own = existing.length > 0 ? ownFiles(prefix) : [];
  const foreign = existing.find((file) => !own.includes(file));
  if (foreign !== undefined) {
    const cause = `no index lists it as its own, so not even --force replaces it`;
    throw badInput(`${shown(foreign)} exists, and ${cause}. Move it, or name another output with -o.`);
  }
  checkOutputs(rules);
}

/** The files of the old index that are neither replaced nor read now. */
export const staleFiles = (prefix: string, outputs: readonly string[], inputs: readonly string[]): string[] =>
  ownFiles(prefix).filter((file) => !outputs.includes(file) && !isAmong(file, inputs));

/** Arrays under the index's names that it does not list. They are not ours to delete, and may be of an older text. */
export const strayArrays = (prefix: string, outputs: readonly string[]): string[] =>
  ARRAY_ENDINGS.map((ending) => `${prefix}.${ending}`).filter(
    (file) => !outputs.includes(file) && fs.existsSync(file),
  );
