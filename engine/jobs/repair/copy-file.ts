// Copies a file on all of a job's threads, in parts that a resumed job does not repeat.
import fs from 'node:fs';
import path from 'node:path';
import { cut } from '../../../checker/common/arrays.js';
import { addChecksums } from '../../../io/files/file-cursors.js';
import { defineTask } from '../../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../../io/tasks/workspace.js';
import { syncFiles } from '../../store/durability.js';
import { sizeOf } from '../check/check-files.js';

const PARTS_PER_THREAD = 4;

const copyPart = defineTask(
  import.meta.url,
  function copyPart(
    io,
    args: { from: string; to: string; present: number; part: number[]; bufferBytes: number },
  ) {
    const { from, to, present, bufferBytes } = args;
    const [start, end] = args.part;
    const buffer = io.arena.allocate(bufferBytes);
    let checksum = 0n;
    for (let at = start; at < end; at += bufferBytes) {
      const chunk = io.arena.bytes(buffer, Math.min(bufferBytes, end - at));
      chunk.fill(0xff, at < present ? io.files.readSome(from, at, chunk) : 0);
      checksum = addChecksums(checksum, io.ioKernel.checksum(buffer, chunk.length, BigInt(at)));
      io.files.write(to, at, chunk);
      io.progress((at - start) / (end - start));
    }
    io.report({ fileToSync: to });
    return checksum;
  },
);

/** Copies exactly `bytes` bytes, and returns their checksum. What the source lacks becomes all ones, which no entry can be. */
export function copyFile(
  workspace: Workspace,
  from: string,
  to: string,
  bytes = sizeOf(from),
): Promise<bigint> {
  const { limits } = workspace;
  const parts = cut(bytes, PARTS_PER_THREAD * limits.threads);
  const common = { from, to, present: sizeOf(from), bufferBytes: plainBufferBytes(limits) };
  return workspace.phase('copy', 0.03, async (inner) => {
    fs.appendFileSync(to, '');
    // After a power cut the copy may be wrong, which its checksum shows, but it is never short.
    fs.truncateSync(to, bytes);
    await syncFiles([to, path.dirname(to)]);
    const shares = await inner.map(copyPart, parts.length, 2 * common.bufferBytes, (i) => ({
      ...common,
      part: parts[i],
    }));
    return shares.reduce(addChecksums, 0n);
  });
}
