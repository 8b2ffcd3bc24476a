// The files of each export. docs/queries.md describes them.
import path from 'node:path';
import { newSymbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { bytesFor, roundUp } from '../../../io/numbers.js';
import type { IndexedCorpus } from '../query/indexed-corpus.js';
import type { Repacking } from './repack.js';

/** Every name that the export can have, with no content where the index lacks that array. */
export type Layout = Record<string, Repacking | undefined>;

const NO_HEADER = new Uint8Array(0);

/** Format 1.0. The data starts at a multiple of 64 bytes, so that it can be mapped. */
function npyHeader(entryBytes: number, length: number): Buffer {
  const [magic, lengthBytes] = ['\x93NUMPY\x01\x00', 2];
  const fields = `{'descr': '<u${entryBytes}', 'fortran_order': False, 'shape': (${length},), }`;
  const start = magic.length + lengthBytes;
  const header = Buffer.alloc(roundUp(start + fields.length + 1, 64), ' ');
  header.write(magic, 'latin1');
  header.writeUInt16LE(header.length - start, magic.length);
  header.write(fields, start);
  header.write('\n', header.length - 1);
  return header;
}

function npy({ files: { manifest, paths } }: IndexedCorpus): Layout {
  const { n: length, width } = manifest;
  const entryBytes = length <= 2 ** 32 ? 4 : 8;
  const array = (source?: string): Repacking | undefined =>
    source
      ? { header: npyHeader(entryBytes, length), source, length, width, bits: 8 * entryBytes }
      : undefined;
  return { 'sa.npy': array(paths.sa), 'lcp.npy': array(paths.lcp) };
}

/** sdsl-lite ends the text with a 0, whose suffix sorts first: every array gains one entry. */
function sdsl({ files: { prefix, manifest, paths }, search }: IndexedCorpus): Layout {
  const { n: length, width, symbolBytes } = manifest;
  const zeros = search.ranksOf(newSymbols(symbolBytes, 1));
  if (zeros.end > zeros.start) {
    const where = `as at position ${search.positions({ start: 0, end: 1 })[0]}`;
    throw badInput(
      `${paths.text} holds the symbol 0, ${where}, which sdsl keeps for the text's end. Export --to npy.`,
    );
  }
  const vector = (
    source: string | undefined,
    from: number,
    bits: number,
    lead?: number,
  ): Repacking | undefined => {
    const header = Buffer.alloc(9, bits);
    header.writeBigUInt64LE(BigInt(length + 1) * BigInt(bits));
    const paddedBytes = roundUp((length + 1) * bits, 64) / 8;
    // The type of a vector of bytes fixes its width, so its file does not.
    const stored = from === 1 ? header.subarray(0, 8) : header;
    return source ? { header: stored, source, length, width: from, bits, lead, paddedBytes } : undefined;
  };
  const bits = length.toString(2).length;
  const [id, kind] = [path.basename(prefix), symbolBytes === 1 ? '' : '_int'];
  return {
    [`text${kind}_${id}.sdsl`]: vector(paths.text, symbolBytes, 8 * symbolBytes),
    [`sa_${id}.sdsl`]: vector(paths.sa, width, bits, length),
    [`lcp_${id}.sdsl`]: vector(paths.lcp, width, bits, 0),
    [`bwt${kind}_${id}.sdsl`]: vector(paths.bwt, symbolBytes, 8 * symbolBytes, manifest.bwt?.lastSymbol ?? 0),
  };
}

function dedup({ files: { prefix, manifest, paths } }: IndexedCorpus): Layout {
  const { n: length, width, symbolBytes } = manifest;
  if (symbolBytes !== 1) {
    const wayOut = 'Build the index with --symbol-bytes 1, or export --to npy.';
    throw badInput(
      `${prefix} has ${symbolBytes}-byte symbols, and --to dedup needs the suffixes of bytes. ${wayOut}`,
    );
  }
  const name = path.basename(prefix);
  return {
    [name]: { header: NO_HEADER, source: paths.text, length, width: 1, bits: 8 },
    [`${name}.table.bin`]: { header: NO_HEADER, source: paths.sa, length, width, bits: 8 * bytesFor(length) },
  };
}

export const LAYOUTS = { npy, sdsl, dedup };
