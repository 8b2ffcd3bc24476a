// Early placing: the top level's L scan writes the L suffixes straight to the output, at the start of
// each bucket, and the S scan fills the rest. Of an L suffix the S scan then needs only what it induces.
// So the S scan fetches half as many records, and the disk and the second thread work through both scans.
//
// For that the buckets' sizes must be known before the L scan. Each block leaves its share of them on
// top of its L stream: as results of tasks they would swell every checkpoint.
import { VARINT } from '../../io/cursor.js';
import type { OutputFile } from '../../io/file-cursors.js';
import type { Lane } from '../../io/lane.js';
import { LaneReader, type LaneWriter } from '../../io/lane-cursors.js';
import { prefixSums } from '../../io/numbers.js';
import type { Route } from '../../io/output-writer.js';
import { defineTask } from '../../io/task.js';
import type { Blocks } from './blocks.js';

export const BYTE_BUCKETS = 256;

/** For each symbol, how many L suffixes and how many S suffixes start with it. */
export interface BucketSizes {
  readonly l: number[];
  readonly s: number[];
}

/** Wider symbols have too many buckets, and a long block is not counted. */
export const suitsEarlyPlacing = ({ text, starts, size }: Blocks): boolean =>
  text.symbolBytes === 1 && starts.every((start, id) => id === 0 || start - starts[id - 1] <= size);

export function stackBucketSizes(lStream: LaneWriter, { l, s }: BucketSizes): void {
  // A frame of their own is quick to read.
  lStream.sync();
  const used = [...l.keys()].filter((symbol) => l[symbol] + s[symbol] > 0);
  for (const symbol of used) {
    for (const field of [s[symbol], l[symbol], symbol]) lStream.writeBackwardVarint(field);
  }
  lStream.writeBackwardVarint(used.length);
}

export const sumBucketSizes = defineTask(import.meta.url, function sumBucketSizes(io, lStreams: Lane[]) {
  const [l, s] = [0, 1].map(() => Array<number>(BYTE_BUCKETS).fill(0));
  for (const lane of lStreams) {
    const close = io.scope();
    const reader = new LaneReader(io, lane, { backward: true, among: lStreams.length });
    for (let left = reader.read(VARINT); left > 0; left--) {
      const symbol = reader.read(VARINT);
      l[symbol] += reader.read(VARINT);
      s[symbol] += reader.read(VARINT);
    }
    close();
  }
  return { l, s } satisfies BucketSizes;
});

/** Gives the stretch of the output that grows from a byte, as it stands. */
export type StretchAt = (origin: number) => OutputFile;

/** A stretch grows from each border between two buckets: up in the L scan, and down in the S scan. */
export function routeOf(type: 'l' | 's', sizes: BucketSizes, width: number, stretchAt: StretchAt): Route {
  const borders = prefixSums(sizes.l.map((count, symbol) => count + sizes.s[symbol]));
  const forward = type === 'l';
  const legs = sizes[type].flatMap((count, symbol) => {
    const [border, goal] = [borders[forward ? symbol : symbol + 1], borders[symbol] + sizes.l[symbol]];
    return count === 0 ? [] : { output: stretchAt(border * width), goal: goal * width };
  });
  return { legs: forward ? legs : legs.reverse(), forward };
}
