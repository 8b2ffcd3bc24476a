// The lowest file layer, where every byte is counted. No file stays open between two calls, so a
// job needs one descriptor per thread however many streams it follows, and deleting frees at once.
import fs from 'node:fs';
import type { Counters } from './counters.js';
import { errnoOf, ioError, SuffixmillError } from '../errors.js';
import { roundDown, roundUp } from '../numbers.js';

const WRITE_IN_PLACE = fs.constants.O_WRONLY | fs.constants.O_CREAT;
// Node takes a transfer's length as a signed 32-bit integer.
const LARGEST_TRANSFER = 2 ** 30;

/** What a transfer past the page cache needs of its address, its position and its length. */
export const DIRECT_ALIGNMENT = 4096;

function withFile<T>(action: string, file: string, flags: string | number, use: (fd: number) => T): T {
  try {
    const fd = fs.openSync(file, flags);
    try {
      return use(fd);
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    throw ioError(action, file, error);
  }
}

async function writeInBackground(
  file: string,
  flags: number,
  position: number,
  source: Uint8Array,
): Promise<void> {
  if (source.length === 0) return;
  const handle = await fs.promises.open(file, WRITE_IN_PLACE | flags);
  try {
    for (let done = 0; done < source.length;)
      done += (await handle.write(source, done, source.length - done, position + done)).bytesWritten;
  } finally {
    await handle.close();
  }
}

export class Files {
  readonly counters: Counters;

  constructor(counters: Counters) {
    this.counters = counters;
  }

  /** Fills `target` as far as the file goes, and returns how many bytes that was. */
  readSome(file: string, position: number, target: Uint8Array): number {
    return withFile('read', file, 'r', (fd) => {
      let done = 0;
      for (let got = -1; got !== 0 && done < target.length; done += got) {
        const wanted = Math.min(target.length - done, LARGEST_TRANSFER);
        got = fs.readSync(fd, target, done, wanted, position + done);
        this.counters.add('read', got);
      }
      return done;
    });
  }

  read(file: string, position: number, target: Uint8Array): void {
    if (this.readSome(file, position, target) === target.length) return;
    const end = position + target.length;
    throw new SuffixmillError('RESOURCE', `${file} ends before byte ${end}: it was cut during the job.`);
  }

  /** Writes to a place that held nothing before, and creates the file if need be. */
  write(file: string, position: number, source: Uint8Array): void {
    withFile('write', file, WRITE_IN_PLACE, (fd) => {
      for (let done = 0, put = 0; done < source.length; done += put) {
        const wanted = Math.min(source.length - done, LARGEST_TRANSFER);
        put = fs.writeSync(fd, source, done, wanted, position + done);
        this.counters.add('written', put);
        this.counters.add('held', put);
      }
    });
  }

  /**
   * Like `write`, while this thread goes on, and past the page cache where the system allows that.
   * The source's address and its position must agree modulo DIRECT_ALIGNMENT.
   */
  async writeDirect(file: string, position: number, source: Uint8Array): Promise<void> {
    const first = Math.min(source.length, roundUp(position, DIRECT_ALIGNMENT) - position);
    const past = first + roundDown(source.length - first, DIRECT_ALIGNMENT);
    const put = (from: number, to: number, flags = 0): Promise<void> =>
      writeInBackground(file, flags, position + from, source.subarray(from, to));
    try {
      await put(past, source.length);
      await put(first, past, fs.constants.O_DIRECT).catch((error) => {
        if (errnoOf(error) !== 'EINVAL') throw error;
        return put(first, past);
      });
      await put(0, first);
    } catch (error) {
      throw ioError('write', file, error);
    }
    this.counters.add('written', source.length);
    this.counters.add('held', source.length);
  }

  /** What `shrink` would free, if it has anything to do. */
  excessOf(file: string, length: number): number | undefined {
    try {
      const size = fs.statSync(file, { throwIfNoEntry: false })?.size;
      return size === undefined || (length > 0 && size <= length) ? undefined : size - length;
    } catch (error) {
      throw ioError('delete from', file, error);
    }
  }

  /** Gives up a file's bytes from `length` on; at 0 the file goes. A missing file is fine. */
  shrink(file: string, length: number): void {
    const excess = this.excessOf(file, length);
    if (excess === undefined) return;
    try {
      if (length === 0) fs.unlinkSync(file);
      else fs.truncateSync(file, length);
    } catch (error) {
      throw ioError('delete from', file, error);
    }
    this.counters.add('held', -excess);
  }

  /** Like `shrink`, while this thread goes on. `beforeCounting` sees the disk in use at its highest. */
  async shrinkInBackground(file: string, length: number, beforeCounting: () => void): Promise<void> {
    const excess = this.excessOf(file, length);
    if (excess === undefined) return;
    try {
      await (length === 0 ? fs.promises.unlink(file) : fs.promises.truncate(file, length));
    } catch (error) {
      throw ioError('delete from', file, error);
    }
    beforeCounting();
    this.counters.add('held', -excess);
  }
}
