// The sizes of one level of DC3 and the records that it sorts. kernels/dc3.entry.ts has the fields.
import { bytesFor, sum } from '../../io/numbers.js';
import type { RecordFormat } from '../../io/sorter/sorter.js';
import { DifferenceCover } from './difference-cover.js';

const COVER = new DifferenceCover(3);

export interface Level {
  readonly length: number;
  readonly symbolBytes: number;
  /** The positions from 0 to `length`, both included, that are 1 or 2 modulo 3. */
  readonly samples: number;
  /** Those of them that are 1 modulo 3. */
  readonly firstSamples: number;
  readonly positionBytes: number;
  /** For a sample's number, name or rank. */
  readonly rankBytes: number;
}

export function levelOf(length: number, symbolBytes: number): Level {
  const sizes = COVER.sampleSizes(length + 1);
  const samples = sum(sizes);
  const [positionBytes, rankBytes] = [bytesFor(length), bytesFor(samples + 1)];
  return { length, symbolBytes, samples, firstSamples: sizes[0], positionBytes, rankBytes };
}

export type RecordKind = 'triples' | 'ranks' | 'sampled' | 'others';

export function formatOf({ symbolBytes, positionBytes, rankBytes }: Level, kind: RecordKind): RecordFormat {
  const tupleBytes = 2 * symbolBytes + 2 * rankBytes + positionBytes;
  return {
    triples: { keyBytes: 1 + 3 * symbolBytes, recordBytes: 1 + 3 * symbolBytes + rankBytes },
    ranks: { keyBytes: rankBytes, recordBytes: 2 * rankBytes },
    sampled: { keyBytes: rankBytes, recordBytes: tupleBytes },
    others: { keyBytes: rankBytes + symbolBytes, recordBytes: tupleBytes },
  }[kind];
}
