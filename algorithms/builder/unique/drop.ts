// A name that occurs once settles its suffix's rank, and ends every comparison that reaches it. So the level below
// needs it only after a name that repeats, as in libsais. The others are dropped from the reduced text, and put back
// among the sorted suffixes by their names (restore.ts). A block always keeps its first, so it needs no neighbour.
//
// A block writes a record for each of its distinct names, into stripes of names: the seed that was dropped, or how
// often the name was kept. Disk: about 6 bytes for each.
import { bytesFor } from '../../../io/numbers.js';
import type { TaskIo } from '../../../io/tasks/task.js';
import { StripeWriter, type StripeBuffers, type Stripes } from '../../../io/vectors/stripes.js';
import type { Named } from '../reduce/reduction.js';
import { Records, uniqueKernel } from './kernels/unique.host.js';

/** With a third of the names unique about a quarter goes, since they stand together. Less does not repay the passes. */
export const paysToDrop = (uniques: number, length: number): boolean => 3 * uniques > length;

/** A block's substrings in [from, end), as indexes into a table of their names with their flags. */
export interface LocalNames {
  readonly from: number;
  readonly end: number;
  readonly localBytes: number;
  readonly table: number;
  readonly distinct: number;
}

/** The greatest names come first. A record is its name's offset in the stripe, and a value. */
export interface Dropping<Where> {
  readonly stripes: Where;
  readonly lastStripe: number;
  readonly namesPerStripe: number;
  readonly nameBytes: number;
  readonly valueBytes: number;
}

export function droppingOf<Where>(
  { names, seeds }: Named,
  { count }: Stripes,
  stripes: Where,
): Dropping<Where> {
  const namesPerStripe = Math.ceil(names / count);
  const [nameBytes, valueBytes] = [namesPerStripe, 2 * seeds.largest + 2].map(bytesFor);
  return { stripes, lastStripe: count - 1, namesPerStripe, nameBytes, valueBytes };
}

export class Dropper {
  private readonly writer: StripeWriter;

  constructor(
    private readonly io: TaskIo,
    private readonly dropping: Dropping<StripeBuffers>,
  ) {
    this.writer = new StripeWriter(io, dropping.stripes);
  }

  /** Writes the block's records. The local names that it keeps move together, and it returns their end. */
  drop(block: number, { from, end, localBytes, table, distinct }: LocalNames): number {
    const { io, dropping } = this;
    const { lastStripe, namesPerStripe, nameBytes, valueBytes } = dropping;
    const { dropNames, writeRecords } = io.kernel(uniqueKernel);
    const mark = io.arena.mark();
    const values = io.arena.allocateZeroed(4 * distinct);
    const keptEnd = dropNames(from, end, localBytes, table, values);
    const out = io.arena.allocate((nameBytes + valueBytes) * distinct);
    const records = Records.create(io.arena, { namesPerStripe, nameBytes, valueBytes });
    for (let first = 0, past; first < distinct; first = past) {
      past = writeRecords(records.address, table, values, first, distinct, out);
      this.writer.append(
        lastStripe - records.stripe,
        block,
        0,
        out,
        (past - first) * (nameBytes + valueBytes),
      );
    }
    io.arena.freeTo(mark);
    return keptEnd;
  }
}
