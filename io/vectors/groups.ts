// Takes values to the blocks that want them. This is stripes.ts transposed: a stripe is a group of neighbouring
// blocks, whose values fit in RAM together, and a slice's tag orders it among those of its block.
import { Cursor, GAP, Slice, slicesKernel } from '../kernels/slices.host.js';
import type { TaskIo } from '../tasks/task.js';
import { costOf } from '../wasm/arena.js';
import { Writer } from '../wasm/cursor.js';
import type { StripeReader } from './stripe-reader.js';
import { StripeWriter, type StripeBuffers, type StripeLanes } from './stripes.js';

export interface Grouping {
  readonly blocks: number;
  readonly blocksPerGroup: number;
}

export interface Distribution extends Grouping {
  /** Of a value. */
  readonly width: number;
  /** How many values are sorted by block at a time. */
  readonly batch: number;
}

export const groupCount = ({ blocks, blocksPerGroup }: Grouping): number =>
  Math.ceil(blocks / blocksPerGroup);

export const distributorCost = ({ blocks, width, batch }: Omit<Distribution, 'blocksPerGroup'>): number =>
  (8 + width) * batch + (4 + GAP) * blocks + 6 * costOf(Slice.bytes);

/** Takes the words of kernels/block-word.ts. `tagOf` gives the tag for a batch of so many. */
export class Distributor extends Writer {
  protected readonly service: () => void;

  constructor(io: TaskIo, to: StripeBuffers, plan: Distribution, tagOf: (count: number) => number) {
    super(io);
    const { blocks, blocksPerGroup, width, batch } = plan;
    const writer = new StripeWriter(io, to);
    const [base, ends, values] = [8 * batch, 4 * blocks, width * batch + GAP * blocks].map((bytes) =>
      io.arena.allocate(bytes),
    );
    this.point(base, base, base + 8 * batch);
    this.service = () => {
      if (this.at === base) return;
      const tag = tagOf((this.at - base) / 8);
      io.kernel(slicesKernel).sortByBlock(base, this.at, ends, blocks, width, values);
      for (let block = 0, from = values; block < blocks; block++) {
        const end = io.words[ends / 4 + block];
        if (end > from) writer.append(Math.floor(block / blocksPerGroup), block, tag, from, end - from);
        from = end + GAP;
      }
      this.at = base;
    };
    io.track(this);
  }

  sync(): void {
    this.service();
  }
}

/** Loads the groups from the `next` lane on, and gives each one's blocks, [from, to), and the lane after it. */
export async function* loadGroups(
  io: TaskIo,
  reader: StripeReader,
  { lanes, first }: StripeLanes,
  { blocks, blocksPerGroup }: Grouping,
  next = 0,
): AsyncGenerator<{ from: number; to: number; next: number }> {
  for (; next < lanes.length; next++) {
    io.progress(next / lanes.length);
    await reader.loadAhead(next);
    reader.release(next);
    const from = (first + next) * blocksPerGroup;
    yield { from, to: Math.min(blocks, from + blocksPerGroup), next: next + 1 };
  }
}

export interface LoadedSlice {
  readonly tag: number;
  readonly from: number;
  readonly bytes: number;
}

/** A block's slices in the loaded group, by tag. Any thread may ask, given the reader's `cursors`. */
export function slicesOf({ arena }: TaskIo, cursors: number, block: number): LoadedSlice[] {
  const slices: LoadedSlice[] = [];
  for (let at = Cursor.at(arena, cursors + block * Cursor.bytes).base; at !== 0;) {
    const { tag, bytes, link } = Slice.at(arena, at);
    slices.push({ tag, from: at + Slice.bytes, bytes });
    at = link;
  }
  return slices.sort((a, b) => a.tag - b.tag);
}
