import { addChecksums, FileReader, type FileRange } from './file-cursors.js';
import { defineTask } from '../tasks/task.js';
import { plainBufferBytes, type Workspace } from '../tasks/workspace.js';

const sumRange = defineTask(
  import.meta.url,
  function sumRange(io, args: { range: FileRange; bufferBytes: number }) {
    const { range, bufferBytes } = args;
    const reader = new FileReader(io, range, { recordBytes: 1, bufferBytes });
    let checksum = 0n;
    for (let position = range.start, chunk; (chunk = reader.takeChunk()); position += chunk.length) {
      checksum = addChecksums(
        checksum,
        io.ioKernel.checksum(chunk.byteOffset, chunk.length, BigInt(position)),
      );
      io.progress((position - range.start) / (range.end - range.start));
    }
    return checksum;
  },
);

/** Reads a range of a file, for its share of the file's checksum. */
export const checksumOf = (workspace: Workspace, range: FileRange): Promise<bigint> =>
  workspace.run(sumRange, { range, bufferBytes: plainBufferBytes(workspace.limits) });
