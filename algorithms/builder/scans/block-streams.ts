// What both kinds of scan (scans.ts, output-scans.ts) do with their stripes. A scan never sees a splitter:
// a stripe ends when its records are used up, and that is where a checkpoint can fall.
import { OutputFull } from '../../../io/files/output-writer.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { StripeReader, type Paging } from '../../../io/vectors/stripe-reader.js';
import type { Counts } from '../../../io/vectors/table.js';
import type { TextShape } from '../blocks/text.js';
import { failedCheck } from '../verify.js';
import { BlockStreams as Fields } from './kernels/scans.host.js';

interface ScanStripes {
  readonly lanes: readonly Lane[];
  readonly blocks: number;
  /** Whether this is the S scan, which goes from the greatest suffix down. */
  readonly backward: boolean;
  readonly memory: number;
  readonly maxStripeBytes?: number;
}

/** What both kinds get. */
export interface StripeScan {
  readonly text: TextShape;
  /** Of the blocks. */
  readonly lengths: Counts;
  readonly idBytes: number;
  readonly stripes: ScanStripes;
  /** The L scan writes a record for each L suffix, and the S scan reads them. */
  readonly lSuffixes: Lane;
}

export const misfit = (): Error => failedCheck('the order of the S* suffixes does not fit the text');

export class BlockStreams {
  /** Of a `BlockStreams` (kernels/block-streams.ts). */
  readonly address: number;
  readonly reader: StripeReader;

  constructor(io: TaskIo, stripes: ScanStripes, paging: Paging) {
    const { blocks, backward, memory, maxStripeBytes: above } = stripes;
    const lanes = stripes.lanes.filter(({ start, end }) => start < end);
    this.reader = new StripeReader(io, lanes, { blocks, backward, memory, paging: { ...paging, above } });
    const warmedAt = io.arena.allocateZeroed(4 * blocks);
    this.address = Fields.create(io.arena, {
      readers: this.reader.cursors,
      count: blocks,
      backward,
      warmedAt,
    }).address;
  }

  /** Has `visit` take each stripe's number of records. */
  async follow(visit: (records: number) => unknown, state: () => unknown): Promise<void> {
    await this.reader.forEach(visit, state).catch((error) => {
      // Only seeds in a wrong order make a slice run dry, and so the kernel trap, or a bucket overflow.
      throw error?.name === 'RuntimeError' || error instanceof OutputFull ? misfit() : error;
    });
  }
}
