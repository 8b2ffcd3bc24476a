// Takes values to the blocks that want them. This is stripes.ts transposed: a stripe is a group of neighbouring
// blocks, whose values fit in RAM together, and a slice's tag orders it among those of its block.
import { Cursor, GAP, Slice, slicesKernel } from '../kernels/slices.host.js';
import type { TaskIo } from '../tasks/task.js';
import { Team, type TeamOptions } from '../tasks/team.js';
import { costOf } from '../wasm/arena.js';
import { Writer } from '../wasm/cursor.js';
import { StripeReader } from './stripe-reader.js';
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

/** Create it last before the team that works on the groups' blocks: it takes the memory which that leaves. */
export class GroupReader extends StripeReader {
  constructor(
    io: TaskIo,
    private readonly groups: StripeLanes,
    private readonly grouping: Grouping,
    team: TeamOptions,
    keep = false,
  ) {
    super(io, groups.lanes, { blocks: grouping.blocks, memory: Team.leftBy(io, team), byTag: true, keep });
  }

  /** Gives `visit` each group's blocks, [from, to), from the block `next` on. Returns the state after the last. */
  async forEachGroup<State>(
    next: number,
    visit: (from: number, to: number) => void,
    stateAt: (next: number) => State,
  ): Promise<State> {
    const { blocks, blocksPerGroup } = this.grouping;
    const { first, lanes } = this.groups;
    const blockAt = (index: number): number => Math.min(blocks, (first + index) * blocksPerGroup);
    const visitGroup = (_: number, index: number): void => {
      this.io.progress(index / lanes.length);
      visit(blockAt(index), blockAt(index + 1));
    };
    await this.forEach(
      visitGroup,
      (index) => stateAt(blockAt(index)),
      Math.ceil(next / blocksPerGroup) - first,
    );
    return stateAt(blockAt(lanes.length));
  }
}

export interface LoadedSlice {
  readonly tag: number;
  readonly from: number;
  readonly bytes: number;
}

/** A block's slices in the loaded group. Any thread may ask, given the reader's `cursors`. */
export function* slicesOf({ arena }: TaskIo, cursors: number, block: number): Generator<LoadedSlice> {
  for (let at = Cursor.at(arena, cursors + block * Cursor.bytes).base; at !== 0;) {
    const { tag, bytes, link } = Slice.at(arena, at);
    yield { tag, from: at + Slice.bytes, bytes };
    at = link;
  }
}
