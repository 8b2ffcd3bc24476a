// To write into the output, the L scan must know the buckets' sizes beforehand (output-scans.ts). Each
// block leaves its share of them on top of its L stream: as results of tasks they would swell every checkpoint.
import { VARINT } from '../../io/wasm/cursor.js';
import type { Lane } from '../../io/vectors/lane.js';
import { LaneReader, type LaneWriter } from '../../io/vectors/lane-cursors.js';
import { defineTask } from '../../io/tasks/task.js';

export const BYTE_BUCKETS = 256;

/** For each symbol, how many L suffixes, S suffixes and seeds start with it. */
export interface BucketSizes {
  readonly l: number[];
  readonly s: number[];
  readonly seeds: number[];
}

export const zeroCounts = (): number[] => Array<number>(BYTE_BUCKETS).fill(0);

export const noBucketSizes = (): BucketSizes => ({ l: zeroCounts(), s: zeroCounts(), seeds: zeroCounts() });

export function stackBucketSizes(lStream: LaneWriter, { l, s, seeds }: BucketSizes): void {
  // A frame of their own is quick to read.
  lStream.sync();
  const used = [...l.keys()].filter((symbol) => l[symbol] + s[symbol] + seeds[symbol] > 0);
  for (const symbol of used) {
    for (const field of [seeds[symbol], s[symbol], l[symbol], symbol]) lStream.writeBackwardVarint(field);
  }
  lStream.writeBackwardVarint(used.length);
}

export const sumBucketSizes = defineTask(import.meta.url, function sumBucketSizes(io, lStreams: Lane[]) {
  const { l, s, seeds } = noBucketSizes();
  for (const lane of lStreams) {
    const close = io.scope();
    const reader = new LaneReader(io, lane, { backward: true, among: lStreams.length });
    for (let left = reader.read(VARINT); left > 0; left--) {
      const symbol = reader.read(VARINT);
      for (const counts of [l, s, seeds]) counts[symbol] += reader.read(VARINT);
    }
    close();
  }
  return { l, s, seeds } satisfies BucketSizes;
});
