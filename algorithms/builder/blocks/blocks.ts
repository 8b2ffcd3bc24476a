// Cuts a text into blocks of whole S*-substrings. A block owns the positions [start, end) and the
// seeds (S* positions) in (start, end], so no chain of induction leaves it. A substring that is
// longer than the block size is a block of its own, and is streamed.
//
// Reads a little of the text at each cut, and all of a long substring.
import { bytesFor } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../../io/tasks/workspace.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { countsIn, loadPrefixSums, type Counts } from '../../../io/vectors/table.js';
import { VARINT } from '../../../io/wasm/cursor.js';
import { cutKernel, Search } from './kernels/cut.host.js';
import { TextSource, type Text } from './text.js';

/** In most texts an S* position lies this close before any other position. */
const PROBE_SYMBOLS = 256;

export interface Block {
  readonly text: Text;
  readonly id: number;
  readonly start: number;
  readonly end: number;
  /** A single substring that does not fit in memory. */
  readonly isLong: boolean;
}

/** A level's text, cut into blocks. */
export interface Blocks {
  readonly text: Text;
  readonly size: number;
  readonly lengths: Counts;
  readonly count: number;
  readonly idBytes: number;
}

export interface LoadedBlocks extends Blocks {
  /** The address of each block's start, and then of the text's length. */
  readonly starts: number;
}

export const loadBlocks = (io: TaskIo, blocks: Blocks): LoadedBlocks => ({
  starts: loadPrefixSums(io, blocks.lengths),
  ...blocks,
});

export function blockAt({ arena }: TaskIo, { text, size, starts }: LoadedBlocks, id: number): Block {
  const [start, end] = [arena.integerAt(starts, id), arena.integerAt(starts, id + 1)];
  return { text, id, start, end, isLong: end - start > size };
}

/** The symbols in a buffer that streams through a text. */
export const chunkSymbols = ({ limits }: Workspace, { symbolBytes }: Text): number =>
  Math.floor(plainBufferBytes(limits) / symbolBytes);

const findCuts = defineTask(
  import.meta.url,
  function findCuts(io, args: { text: Text; size: number; chunk: number; lengths: Lane }) {
    const { text, size, chunk } = args;
    const { findStar, trimZeros } = io.kernel(cutKernel);
    const source = new TextSource(io, text);
    const buffer = io.arena.allocate(chunk * text.symbolBytes);
    const search = Search.create(io.arena, {});

    /** Where the separators start with which a string set ends. */
    function lastSeparators(): number {
      for (let past = text.length, count; past > 0; past -= count) {
        count = Math.min(chunk, past);
        source.read(past - count, count, buffer);
        const letters = trimZeros(buffer, count, text.symbolBytes);
        if (letters > 0) return past - count + letters;
      }
      return 0;
    }
    const length = text.isStringSet ? lastSeparators() : text.length;

    /** The last S* position in (from, limit], or else the first after it. The sentinel is one. */
    function starAfter(from: number, limit: number): number {
      search.candidate = search.found = 0;
      for (let at = from, step = 2 * PROBE_SYMBOLS; at < length - 1; step *= 4) {
        const count = Math.min(step, chunk, length - at);
        source.read(at, count, buffer);
        if (findStar(search.address, buffer, count, text.symbolBytes, at, limit)) break;
        at += count - 1;
        io.progress(at / length);
      }
      return search.found || length;
    }

    const lengths = new LaneWriter(io, args.lengths);
    for (let start = 0, end; start < length; start = end) {
      const limit = start + size;
      const near = limit >= length ? length : starAfter(Math.max(start, limit - PROBE_SYMBOLS), limit);
      end = near <= limit || size <= PROBE_SYMBOLS ? near : starAfter(start, limit);
      lengths.write(end - start, VARINT);
    }
    if (length < text.length) lengths.write(text.length - length, VARINT);
  },
);

/** `table` gives the lane for the blocks' lengths as it stands. */
export function cutBlocks(
  workspace: Workspace,
  text: Text,
  size: number,
  table: () => Lane,
): Promise<Blocks> {
  return workspace.phase('cut', 0.01, async (inner) => {
    await inner.run(findCuts, { text, size, chunk: chunkSymbols(inner, text), lengths: table() });
    const lengths = await countsIn(inner, table());
    return { text, size, lengths, count: lengths.length, idBytes: bytesFor(lengths.length) };
  });
}
