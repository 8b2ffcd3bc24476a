// The two ends of the recursion: SA-IS in RAM for a text that fits, and for one whose symbols are
// all distinct, an external sort of its positions by symbol.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { inRamKernel } from './kernels/in-ram.host.js';
import { OutputWriter } from '../../io/files/output-writer.js';
import type { Runs } from '../../io/vectors/scratch.js';
import { openSorted, runVector, SortingWriter, type RecordFormat } from '../../io/sorter/sorter.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { chunkSymbols } from './blocks/blocks.js';
import { rankSymbols } from './blocks/ranks.js';
import { openSink, type Sink, type SinkState } from './preinduce/sink.js';
import { raiseOf, TextSource, type Text, type TextShape } from './blocks/text.js';
import { separatorsKernel } from './string-set/kernels/separators.host.js';
import type { Fingerprint } from './verify.js';

/** What a level's last task found. */
export interface Written {
  readonly sinkFingerprint?: Fingerprint;
  /** The rank of suffix 0, if a BWT was written. */
  readonly primary?: number;
}

interface SortedInRam extends Written {
  /** The levels that SA-IS recursed to. */
  readonly below: TextShape[];
}

interface InRamArgs {
  readonly text: Text;
  readonly sink: Sink;
  readonly bwt?: OutputFile;
  readonly bufferBytes: number;
}

const sortBySais = defineTask(import.meta.url, function sortBySais(io, args: InRamArgs): SortedInRam {
  const { length, symbolBytes, isStringSet = false } = args.text;
  const steps = io.kernel(inRamKernel);
  const text = new TextSource(io, args.text).load(0, length);
  const ranked = rankSymbols(io, args.text, [text, length], { buckets: length / 2, ranksBytes: isStringSet });
  const { symbols, starts, sa } = ranked;
  const alphabet =
    ranked.alphabet + (isStringSet ? io.kernel(separatorsKernel).numberSeparators(symbols, length) : 0);
  const [bitmap, trace] = [io.arena.allocate(length / 4 + 512), io.arena.allocateZeroed(8 * 32)];
  steps.sortInRam(symbols, symbols !== text, sa, length, alphabet, starts, bitmap, trace);
  const below: TextShape[] = [];
  for (let word = trace / 4 + 2; io.words[word] > 0; word += 2) {
    below.push({ length: io.words[word], symbolBytes: 4, alphabet: io.words[word + 1] });
  }

  const sink = openSink(io, args.sink);
  steps.writePositions(sa, length, sink.address, sink.width);
  const bwt = args.bwt && new OutputWriter(io, args.bwt, args.text.symbolBytes, args.bufferBytes).address;
  return {
    below,
    sinkFingerprint: sink.state().fingerprint,
    primary: bwt && steps.writeBwt(sa, length, text, symbolBytes, raiseOf(args.text), bwt),
  };
});

export function sortInRam(
  workspace: Workspace,
  text: Text,
  sink: () => Sink,
  bwt?: OutputFile,
): Promise<SortedInRam> {
  const bufferBytes = plainBufferBytes(workspace.limits);
  return workspace.phase('sort in RAM', 1, (inner) =>
    inner.run(sortBySais, { text, sink: sink(), bwt, bufferBytes }),
  );
}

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

const pairUp = defineTask(import.meta.url, function* pairUp(io, args: PairArgs, resume?: number) {
  const { text, from, to, chunk } = args;
  const source = new TextSource(io, text);
  const buffer = io.arena.allocate(chunk * text.symbolBytes);
  // What the source takes for a moment: the frames of a chunk.
  const reading = 4 * chunk * text.symbolBytes + 256;
  const sorter = new SortingWriter(io, args.runs, pairFormat(text), io.arena.available - reading);
  for (let at = resume ?? from; at < to; at += chunk) {
    if (io.checkpointDue) yield at;
    const count = Math.min(chunk, to - at);
    source.read(at, count, buffer);
    io.kernel(inRamKernel).pairNames(buffer, count, text.symbolBytes, at, text.length - 1, sorter.address);
    io.progress((at - from) / (to - from));
  }
});

interface PassState {
  readonly passed: number;
  readonly sink?: SinkState;
}

const passOn = defineTask(
  import.meta.url,
  function* passOn(
    io,
    { text, runs, sink: target }: { text: Text; runs: Runs; sink: Sink },
    resume?: PassState,
  ) {
    const sink = openSink(io, target, resume?.sink);
    const state: PassState = resume ?? { passed: 0 };
    let { passed } = state;
    const sorted = yield* openSorted(io, runs, pairFormat(text), io.arena.available, state);
    while (sorted.more()) {
      const count = io
        .kernel(inRamKernel)
        .passPositions(sorted.address, text.symbolBytes, sink.address, sink.width);
      io.progress((passed += count) / text.length);
      if (io.checkpointDue) yield { passed, sink: sink.state() };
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
