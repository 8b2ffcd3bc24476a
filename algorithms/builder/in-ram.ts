// The end of the recursion: SA-IS in RAM, for a text that fits.
import type { OutputFile } from '../../io/files/file-cursors.js';
import { inRamKernel } from './kernels/in-ram.host.js';
import { OutputWriter } from '../../io/files/output-writer.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import { rankSymbols } from './blocks/ranks.js';
import { openSink, type Sink } from './preinduce/sink.js';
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
