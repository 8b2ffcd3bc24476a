// An output's name says what it holds. Programs go by the name, and so does a later build.
import path from 'node:path';
import { badInput } from '../../../io/errors.js';
import { isSequenceFormat, STDIN, type Format } from '../../format/table-format.js';
import { kindOfName } from '../sources/kinds.js';
import type { Packing } from './packing.js';
import type { WholeSource } from './sources.js';

const PACKINGS = new Map<string, Packing>([
  ['.gz', 'gzip'],
  ['.gzip', 'gzip'],
  ['.bgz', 'bgzf'],
  ['.bgzf', 'bgzf'],
  ['.zst', 'zstd'],
  ['.zstd', 'zstd'],
]);

/** Packings, archives and containers that are not written here. Nor is a raw file one of them, once it is cut. */
const NOT_WRITTEN = new Set(
  [
    '.xz .lzma .lz .lz4 .lzo .bz .bz2 .br .sz .snappy .z .zz',
    '.tar .tgz .taz .tbz .tbz2 .txz .tlz .tzst .zip .7z .rar .cpio',
    '.npz .idx .arrow .feather .orc .avro .tfrecord .h5 .hdf5 .pkl .pt .safetensors .sqlite',
    '.bam .cram .sam .2bit .warc .wet .xlsx .docx .pdf',
  ].flatMap((list) => list.split(' ')),
);

const endingOf = (name: string): string => path.extname(name).toLowerCase();

const withoutEnding = (name: string): string => name.slice(0, name.length - path.extname(name).length);

export const packingOf = (name: string): Packing => PACKINGS.get(endingOf(name)) ?? 'none';

const withoutPacking = (name: string): string => (packingOf(name) === 'none' ? name : withoutEnding(name));

/** What a source is written as. Of sequences from standard input, only the names and the bases are left. */
export const formOf = ({ format, path }: WholeSource): Format =>
  path === STDIN && isSequenceFormat(format) ? 'fasta' : format;

const endingFor = (form: Format): string => (form === 'megatron' ? '.bin' : `.${form}`);

/** Whether the name of a file that is not packed promises something else. */
function belies(name: string, form: Format): boolean {
  const ending = endingOf(name);
  if (form === 'megatron') return !name.endsWith('.bin');
  const isBinary = form === 'parquet' || form === 'npy';
  const promised = ending === '.json' ? 'jsonl' : kindOfName(name, false).format;
  // Any text has lines.
  if (promised === 'lines' || ending === '.txt') return isBinary;
  return promised ? promised !== form : NOT_WRITTEN.has(ending) || PACKINGS.has(ending);
}

/** Refuses a name for a file of this form, unless it says what the file holds or says nothing. */
export function checkName(file: string, form: Format): void {
  const inner = withoutPacking(file);
  // Their readers seek.
  const canPack = form !== 'parquet' && form !== 'megatron';
  if (!belies(inner, form) && (canPack || inner === file)) return;
  const holds = form === 'raw' ? 'the bytes that stay' : form;
  const bare = withoutEnding(inner);
  const stem = belies(bare, form) && form !== 'megatron' ? withoutEnding(bare) : bare;
  const name = kindOfName(stem, false).format === form ? stem : stem + endingFor(form);
  const wayOut = `Name it ${name}${canPack ? ', and to pack it add .gz, .bgz or .zst' : ''}.`;
  throw badInput(`The output would hold ${holds}, which is not what ${file} says. ${wayOut}`);
}

/**
 * For a source's file in a folder: its own name wherever that stays true. A raw file that loses nothing
 * is still what it was, whatever its name says.
 */
export function nameInFolder(
  name: string,
  source: WholeSource,
  isChanged: boolean,
): { name: string; packing: Packing } {
  const form = formOf(source);
  const isIntact = form === 'raw' && !isChanged;
  const truthful = (inner: string): string =>
    isIntact || !belies(inner, form) ? inner : inner + endingFor(form);
  if (source.compression === 'none') return { name: truthful(name), packing: 'none' };
  const ending = endingOf(name);
  if (PACKINGS.has(ending)) {
    return { name: truthful(withoutEnding(name)) + path.extname(name), packing: packingOf(name) };
  }
  // Its packing is one that is not written here, or its name does not tell.
  const isTar = /^\.t(gz|az|bz2?|xz|zst)$/.test(ending);
  const inner = isTar
    ? `${withoutEnding(name)}.tar`
    : /^\.(xz|bz2)$/.test(ending)
      ? withoutEnding(name)
      : name;
  const packing = source.compression === 'zstd' ? 'zstd' : 'gzip';
  return { name: truthful(inner) + (packing === 'zstd' ? '.zst' : '.gz'), packing };
}
