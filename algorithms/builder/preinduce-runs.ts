// Preinduces a long block of bytes for output-scans.ts. Its one substring rises and then falls, so it
// is at most 511 runs of equal bytes. The S suffixes lie before the highest run and ascend, and the
// L suffixes from there on descend. Both streams are therefore stretches of the text.
import type { Lane } from '../../io/vectors/lane.js';
import { LaneWriter } from '../../io/vectors/lane-cursors.js';
import { sum } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import type { Block } from './blocks.js';
import { noBucketSizes, stackBucketSizes } from './bucket-sizes.js';
import { TextSource } from './text.js';

interface RunsArgs {
  readonly block: Block;
  readonly lStream: Lane;
  readonly sStream: Lane;
}

export interface RunsState {
  /** Of the text so far, which goes up to `counted`. */
  readonly runs: { symbol: number; length: number }[];
  counted: number;
  /** The first position whose symbol is in no stream yet. */
  copied: number;
}

function addRuns(runs: RunsState['runs'], symbols: Uint8Array): void {
  const isOneRun = Buffer.compare(symbols.subarray(1), symbols.subarray(0, -1)) === 0;
  const step = isOneRun ? symbols.length : 1;
  for (let at = 0; at < symbols.length; at += step) {
    if (runs.at(-1)?.symbol !== symbols[at]) runs.push({ symbol: symbols[at], length: 0 });
    runs[runs.length - 1].length += step;
  }
}

/** Returns how many of the block's suffixes the L scan will visit. */
export function* preinduceRuns(
  io: TaskIo,
  { block, lStream, sStream }: RunsArgs,
  seedOffsetBytes: number,
  resume?: RunsState,
): Generator<RunsState, number, void> {
  const { text, start, end, chunk } = block;
  const source = new TextSource(io, text);
  const buffer = io.arena.allocate(chunk);
  const read = (from: number, to: number): Uint8Array => {
    const count = Math.min(chunk, to - from);
    source.read(from, count, buffer);
    return io.arena.bytes(buffer, count);
  };
  const state = resume ?? { runs: [], counted: start, copied: start - 1 };
  const { runs } = state;
  while (state.counted < end) {
    const symbols = read(state.counted, end);
    addRuns(runs, symbols);
    state.counted += symbols.length;
    if (io.checkpointDue) yield state;
  }

  const highest = runs.findIndex(({ symbol }, index) => symbol > (runs[index + 1]?.symbol ?? -1));
  const peak = start + sum(runs.slice(0, highest).map(({ length }) => length));
  const [sWriter, lWriter] = [sStream, lStream].map((lane) => new LaneWriter(io, lane));
  for (const [writer, to] of [
    [sWriter, peak - 1],
    [lWriter, end - 1],
  ] as const) {
    while (state.copied < to) {
      const symbols = read(state.copied, to);
      writer.writeChunk(symbols);
      state.copied += symbols.length;
      if (io.checkpointDue) yield state;
    }
  }

  // On top lies the record of the sentinel, or of the seed at the block's end, whose symbol's offset is -1.
  const sizes = noBucketSizes();
  runs.forEach(({ symbol, length }, index) => (sizes[index < highest ? 's' : 'l'][symbol] += length));
  const last = runs[runs.length - 1].symbol;
  if (end === text.length) lWriter.write(last, 1);
  else {
    lWriter.write(256 * (256 ** seedOffsetBytes - 1) + last, 1 + seedOffsetBytes);
    sizes.seeds[read(end, end + 1)[0]] = 1;
  }
  stackBucketSizes(lWriter, sizes);
  return end - peak + sum(sizes.seeds);
}
