// Cuts a text into blocks of whole S*-substrings. A block owns the positions [start, end) and the
// seeds (S* positions) in (start, end], so no chain of induction leaves it. A substring that is
// longer than the block size is a block of its own, and is streamed.
//
// Reads a little of the text at each cut, and all of a long substring.
import { cutKernel } from './kernels/cut.host.js';
import { bytesFor } from '../../io/numbers.js';
import type { Stretch } from '../../io/files/stretch.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { blockFrameBytes, blockMemory, chunkSymbols, PREINDUCING } from './plan.js';
import { excerpt, stretchesOf, TextSource, type Text } from './text.js';

/** In most texts an S* position lies this close before any other position. */
const PROBE_SYMBOLS = 256;

export interface Block {
  /** As much of the text as a task on this block reads. */
  readonly text: Text;
  readonly start: number;
  readonly end: number;
  /** A single substring that does not fit in memory. */
  readonly isLong: boolean;
  /** The symbols to stream a long block by. */
  readonly chunk: number;
}

/** A level's text, cut into blocks. */
export class Blocks {
  readonly text: Text;
  readonly size: number;
  /** Each block's start, then the text's length. */
  readonly starts: readonly number[];
  readonly count: number;
  readonly idBytes: number;
  /** For vectors with a lane for each block. */
  readonly frameBytes: number;
  /** What a task on one block can take, and what preinducing can. Nested blocks may fit only the second. */
  readonly taskMemory: number;
  readonly preinduceMemory: number;
  private readonly chunk: number;

  constructor({ limits }: Workspace, text: Text, size: number, starts: readonly number[]) {
    this.text = text;
    this.size = size;
    this.starts = starts;
    this.count = starts.length - 1;
    this.idBytes = bytesFor(this.count);
    this.frameBytes = blockFrameBytes(limits, text, this.count);
    this.taskMemory = blockMemory(limits, text, size);
    this.preinduceMemory = blockMemory(limits, text, size, PREINDUCING);
    this.chunk = chunkSymbols(limits, text);
  }

  at(id: number): Block {
    const [start, end] = [this.starts[id], this.starts[id + 1]];
    const text = excerpt(this.text, Math.max(0, start - 1), Math.min(end, this.text.length - 1));
    return { text, start, end, isLong: end - start > this.size, chunk: this.chunk };
  }

  /** What a task on this block reads at its start. */
  stretchesAt(id: number): Stretch[] {
    const start = this.starts[id];
    return stretchesOf(this.text, start, Math.min(this.starts[id + 1], start + this.size));
  }
}

const findCuts = defineTask(
  import.meta.url,
  function findCuts(io, args: { text: Text; size: number; chunk: number }) {
    const { text, size, chunk } = args;
    const { findStar } = io.kernel(cutKernel);
    const source = new TextSource(io, text);
    const buffer = io.arena.allocate(chunk * text.symbolBytes);
    const address = io.arena.allocate(16);
    const search = new Float64Array(io.arena.buffer, address, 2);

    /** The last S* position in (from, limit], or else the first after it. The sentinel is one. */
    function starAfter(from: number, limit: number): number {
      search.fill(0);
      for (let at = from, step = 2 * PROBE_SYMBOLS; at < text.length - 1; step *= 4) {
        const count = Math.min(step, chunk, text.length - at);
        source.read(at, count, buffer);
        if (findStar(address, buffer, count, text.symbolBytes, at, limit)) break;
        at += count - 1;
        io.progress(at / text.length);
      }
      return search[1] || text.length;
    }

    const starts = [0];
    for (let start = 0; start < text.length; starts.push(start)) {
      const limit = start + size;
      const near =
        limit >= text.length ? text.length : starAfter(Math.max(start, limit - PROBE_SYMBOLS), limit);
      start = near <= limit || size <= PROBE_SYMBOLS ? near : starAfter(start, limit);
    }
    return starts;
  },
);

export async function cutBlocks(workspace: Workspace, text: Text, size: number): Promise<Blocks> {
  const args = { text, size, chunk: chunkSymbols(workspace.limits, text) };
  const starts = await workspace.phase('cut', 0.01, (inner) => inner.run(findCuts, args));
  return new Blocks(workspace, text, size, starts);
}
