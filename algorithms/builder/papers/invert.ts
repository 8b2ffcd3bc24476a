// Where the papers' recursion ends on disk: a text whose symbols are all distinct is sorted by an external sort of its
// positions by symbol.
import { invertKernel } from './kernels/invert.host.js';
import type { Runs } from '../../../io/vectors/scratch.js';
import { openSorted, runVector, SortingWriter, type RecordFormat } from '../../../io/sorter/sorter.js';
import { defineTask } from '../../../io/tasks/task.js';
import { type Workspace } from '../../../io/tasks/workspace.js';
import { chunkSymbols } from '../blocks/blocks.js';
import { openSink, type Sink, type SinkState } from '../preinduce/sink.js';
import { TextSource, type Text } from '../blocks/text.js';

import type { Written } from '../in-ram.js';

const pairFormat = ({ symbolBytes }: Text): RecordFormat => ({
  recordBytes: 2 * symbolBytes,
  keyBytes: symbolBytes,
});

interface PairArgs {
  readonly text: Text;
  readonly from: number;
  readonly to: number;
  readonly chunk: number;
  readonly runs: Runs;
}

const pairUp = defineTask(import.meta.url, async function pairUp(io, args: PairArgs, resume?: number) {
  const { text, from, to, chunk } = args;
  const source = new TextSource(io, text);
  const buffer = io.arena.allocate(chunk * text.symbolBytes);
  // What the source takes for a moment: the frames of a chunk.
  const reading = 4 * chunk * text.symbolBytes + 256;
  const sorter = new SortingWriter(io, args.runs, pairFormat(text), io.arena.available - reading);
  for (let at = resume ?? from; at < to; at += chunk) {
    if (io.checkpointDue) await io.checkpoint(at);
    const count = Math.min(chunk, to - at);
    source.read(at, count, buffer);
    io.kernel(invertKernel).pairNames(buffer, count, text.symbolBytes, at, text.length - 1, sorter.address);
    io.progress((at - from) / (to - from));
  }
});

interface PassState {
  readonly passed: number;
  readonly sink?: SinkState;
}

const passOn = defineTask(
  import.meta.url,
  async function passOn(
    io,
    { text, runs, sink: target }: { text: Text; runs: Runs; sink: Sink },
    resume?: PassState,
  ) {
    const sink = openSink(io, target, resume?.sink);
    const state: PassState = resume ?? { passed: 0 };
    let { passed } = state;
    const sorted = await openSorted(io, runs, pairFormat(text), io.arena.available, state);
    while (sorted.more()) {
      const count = io
        .kernel(invertKernel)
        .passPositions(sorted.address, text.symbolBytes, sink.address, sink.width);
      io.progress((passed += count) / text.length);
      if (io.checkpointDue) await io.checkpoint({ passed, sink: sink.state() });
    }
    return { sinkFingerprint: sink.state().fingerprint };
  },
);

/** For a text that holds each symbol below its length once. `release` frees the text. */
export async function invert(
  workspace: Workspace,
  text: Text,
  sink: () => Sink,
  release: () => void,
): Promise<Written> {
  const { limits } = workspace;
  const { threads } = limits;
  const memory = limits.memory / threads;
  const runs = runVector(
    workspace,
    'pairs',
    text.length * pairFormat(text).recordBytes,
    Math.min(memory, limits.memory / 2),
  );
  await workspace.phase('pair', 0.5, async (inner) => {
    await inner.map(pairUp, threads, memory, (i) => {
      const [from, to] = [i, i + 1].map((end) => Math.floor((text.length * end) / threads));
      return { text, from, to, chunk: chunkSymbols(inner, text), runs: runs.newRuns(i, threads) };
    });
  });
  release();
  return workspace.phase('invert', 0.5, (inner) =>
    inner.run(passOn, { text, runs: runs.runs(), sink: sink() }),
  );
}
