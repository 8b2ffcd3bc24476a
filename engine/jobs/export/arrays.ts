// The formats that are an index's own arrays, with another header and width.
import { separatorOf } from '../../../algorithms/text.js';
import { badInput } from '../../../io/errors.js';
import { firstWhere, largest, roundUp } from '../../../io/numbers.js';
import { npyHeader } from '../../corpus/write/npy.js';
import { holdsIntegers, isStringSet, type FileRole } from '../../format/manifest.js';
import {
  openPart,
  type ExportedFile,
  type ExportFormatSpec,
  type Layout,
  type PlainFile,
  type Shard,
} from './layout.js';
import { packedBytes, type Shape } from './repack.js';

export function arrayFile(name: string, shard: Shard, role: FileRole, shape: Shape): PlainFile {
  const { n: length, symbolBytes, width: entryBytes } = shard.manifest;
  const width = holdsIntegers(role) ? entryBytes : symbolBytes;
  return {
    name,
    size: packedBytes(length, shape),
    *pieces({ repacker, counters }) {
      const file = openPart(shard, role);
      const read = (position: number, target: Uint8Array): void => {
        file.read(position, target);
        counters.add('read', target.length);
      };
      try {
        yield* repacker.chunks(read, { ...shape, length, width });
      } finally {
        file.close();
      }
    },
  };
}

/** The plain suffix array of the shard's text. That of a string set is sorted anew. */
function plainArray(name: string, shard: Shard, shape: Shape): ExportedFile {
  if (!isStringSet(shard.manifest)) return arrayFile(name, shard, 'sa', shape);
  const { n: length, symbolBytes } = shard.manifest;
  const text = arrayFile(name, shard, 'text', { bits: 8 * symbolBytes });
  return { name, text, length, symbolBytes, shape, sortedAs: text.pieces };
}

/** The ranks of the suffixes that do not start with a separator. */
function letterRanks(shard: Shard): [first: number, past: number] {
  const { n, symbolBytes } = shard.manifest;
  if (!shard.paths.docs) return [0, n];
  const separatorsLead = isStringSet(shard.manifest);
  const border = withSuffixes(shard, (suffixAt) =>
    firstWhere(n, (rank) => (suffixAt(rank).symbol === separatorOf(symbolBytes)) !== separatorsLead),
  );
  return separatorsLead ? [border, n] : [0, border];
}

/** A file for each of these that the shard has. */
function ofArrays(shard: Shard, arrays: [name: string, role: FileRole, shape: Shape][]): Layout {
  return {
    files: arrays.flatMap(([name, role, shape]) =>
      shard.paths[role] ? [arrayFile(name, shard, role, shape)] : [],
    ),
    belongs: (found) => arrays.some(([name]) => name === found),
  };
}

/** Lets `use` look up the suffix of a rank, by where it starts and by its first symbol. */
function withSuffixes<Result>(
  shard: Shard,
  use: (suffixAt: (rank: number) => { position: number; symbol: number }) => Result,
): Result {
  const { width, symbolBytes } = shard.manifest;
  const [sa, text, entry] = [openPart(shard, 'sa'), openPart(shard, 'text'), Buffer.alloc(8)];
  try {
    return use((rank) => {
      sa.read(rank * width, entry.fill(0), width);
      const position = entry.readUIntLE(0, 6);
      text.read(position * symbolBytes, entry, symbolBytes);
      return { position, symbol: entry.readUIntLE(0, symbolBytes) };
    });
  } finally {
    sa.close();
    text.close();
  }
}

export const npy: ExportFormatSpec = {
  roles: ['sa', 'lcp', 'da'],
  layoutOf([shard]) {
    const { n } = shard.manifest;
    const entryBytes = n <= 2 ** 32 ? 4 : 8;
    const shape = { header: npyHeader(`<u${entryBytes}`, [n]), bits: 8 * entryBytes };
    return ofArrays(shard, [
      ['sa.npy', 'sa', shape],
      ['lcp.npy', 'lcp', shape],
      ['da.npy', 'da', shape],
    ]);
  },
};

/** sdsl-lite ends the text with a 0, whose suffix sorts first: every array gains one entry. */
export const sdsl: ExportFormatSpec = {
  roles: ['text', 'sa', 'lcp', 'bwt'],
  layoutOf([shard], name) {
    const { n, symbolBytes, bwt } = shard.manifest;
    const [first, past] = letterRanks(shard);
    const least = first < past ? withSuffixes(shard, (suffixAt) => suffixAt(first)) : undefined;
    if (least?.symbol === 0) {
      const where = `as at position ${least.position}`;
      throw badInput(
        `${shard.paths.text} holds the symbol 0, ${where}, which sdsl keeps for the text's end. Export --to npy.`,
      );
    }
    const vector = (bits: number, lead?: number): Shape => {
      const header = Buffer.alloc(9, bits);
      header.writeBigUInt64LE(BigInt(n + 1) * BigInt(bits));
      return { header, bits, lead, paddedBytes: roundUp((n + 1) * bits, 64) / 8 };
    };
    const symbols = (lead?: number): Shape => {
      const shape = vector(8 * symbolBytes, lead);
      // The type of a vector of bytes fixes its width, so its file does not.
      return symbolBytes === 1 ? { ...shape, header: shape.header!.subarray(0, 8) } : shape;
    };
    const [bits, kind] = [n.toString(2).length, symbolBytes === 1 ? '' : '_int'];
    const layout = ofArrays(shard, [
      [`text${kind}_${name}.sdsl`, 'text', symbols()],
      [`sa_${name}.sdsl`, 'sa', vector(bits, n)],
      [`lcp_${name}.sdsl`, 'lcp', vector(bits, 0)],
      [`bwt${kind}_${name}.sdsl`, 'bwt', symbols(bwt?.lastSymbol ?? 0)],
    ]);
    // sdsl computes the arrays that its cache lacks.
    const [text, sa] = layout.files;
    return isStringSet(shard.manifest)
      ? { ...layout, files: [text, plainArray(sa.name, shard, vector(bits, n))] }
      : layout;
  },
};

/** tokengrams takes 2-byte tokens for a vocabulary of up to this size, and 4-byte tokens above it. */
const SMALL_VOCAB = 2 ** 16;

function largestToken(shard: Shard): number {
  const [first, past] = letterRanks(shard);
  return first < past ? withSuffixes(shard, (suffixAt) => suffixAt(past - 1).symbol) : 0;
}

/**
 * tokengrams counts what follows a query in an array of `vocab` entries, which a separator of 2^32 - 1 would
 * overrun. Any value above all tokens sorts the same, so the separator becomes the least of those.
 */
export const tokengrams: ExportFormatSpec = {
  roles: ['text', 'sa'],
  takesShards: true,
  layoutOf(shards, name) {
    const isWide = shards[0].manifest.symbolBytes === 4;
    const vocab = isWide
      ? Math.min(2 ** 32, Math.max(SMALL_VOCAB + 1, largest(shards.map(largestToken)) + 2))
      : SMALL_VOCAB;
    const stem = `${name}.tokengrams`;
    const files = shards.flatMap((shard, i) => {
      const base = shards.length > 1 ? `${stem}.${i}` : stem;
      return [
        arrayFile(`${base}.bin`, shard, 'text', { bits: isWide ? 32 : 16, most: vocab - 1 }),
        plainArray(`${base}.idx`, shard, { bits: 64 }),
      ];
    });
    const belongs = (found: string): boolean =>
      found.startsWith(stem) && /^(\.\d+)?\.(bin|idx)$/.test(found.slice(stem.length));
    return { files, belongs, vocab };
  },
};
