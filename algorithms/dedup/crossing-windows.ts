// Flags the ranks whose window leaves its document. Only raw documents that hold the separator need
// this: there alone can such a window equal one that lies inside a document.
//
// Invariant: after each round, the flags are right for the windows that start in the documents so far.
// Cost: one scan of the array per round. A round takes as many documents as a thread's memory holds,
// at 12 bytes each.
import type { FileRange } from '../../io/files/file-cursors.js';
import { roundUp } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import type { Span } from '../search/text.js';
import { dedupKernel } from './kernels/dedup.host.js';
import { bitmapBytes, readRecords, shareRanks, WORD_BITS, type Windows } from './ranks.js';

interface Round {
  readonly windows: Windows;
  readonly starts: FileRange;
  readonly documents: Span;
  readonly ranks: Span;
  readonly earlierFlags?: string;
  readonly flags: string;
  readonly bufferBytes: number;
}

const flagRanks = defineTask(import.meta.url, function flagRanks(io, round: Round) {
  const { windows, documents, ranks, bufferBytes } = round;
  const { arena, files } = io;
  const kernel = io.kernel(dedupKernel);
  const count = documents.end - documents.start;
  const [starts, directory] = [arena.allocate(8 * (count + 1)), arena.allocate(4 * (count + 1))];
  files.read(
    round.starts.path,
    round.starts.start + 8 * documents.start,
    arena.bytes(starts, 8 * (count + 1)),
  );
  kernel.indexDocuments(starts, count, directory);

  const { width, minLength } = windows;
  const sa = readRecords(io, windows.sa, ranks, width, bufferBytes);
  const step = roundUp(8 * bufferBytes, WORD_BITS);
  const bitmap = arena.allocate(step / 8);
  for (let rank = ranks.start; rank < ranks.end; rank += step) {
    const taken = Math.min(step, ranks.end - rank);
    const bits = arena.bytes(bitmap, bitmapBytes(taken)).fill(0);
    if (round.earlierFlags) files.read(round.earlierFlags, rank / 8, bits);
    kernel.flagCrossing(sa, width, taken, bitmap, minLength, starts, count, directory);
    files.write(round.flags, rank / 8, bits);
    io.progress((rank - ranks.start) / (ranks.end - ranks.start));
  }
});

const deleteFile = defineTask(import.meta.url, function deleteFile(io, file: string) {
  io.files.shrink(file, 0);
});

/**
 * Returns the path of a bitmap in `folder`, with a bit per rank. `starts` holds each document's start
 * and then the text's length, in 8 bytes each.
 */
export async function flagCrossingWindows(
  workspace: Workspace,
  windows: Windows,
  starts: FileRange,
  folder: string,
): Promise<string | undefined> {
  const { limits } = workspace;
  const memory = limits.memory / limits.threads;
  const perRound = Math.floor((0.6 * memory) / 12);
  const shares = shareRanks(windows.textLength, limits.threads);
  const bufferBytes = plainBufferBytes({ ...limits, memory });
  const count = (starts.end - starts.start) / 8 - 1;
  let earlierFlags: string | undefined;
  for (let start = 0; start < count; start += perRound) {
    const documents = { start, end: Math.min(count, start + perRound) };
    const flags = `${folder}/crossing-${start}`;
    const round = { windows, starts, documents, earlierFlags, flags, bufferBytes };
    await workspace.phase('document ends', (documents.end - start) / count, async (inner) => {
      await inner.map(flagRanks, shares.length, memory, (i) => ({ ...round, ranks: shares[i] }));
      if (earlierFlags) await inner.run(deleteFile, earlierFlags);
    });
    earlierFlags = flags;
  }
  return earlierFlags;
}
