// The lowest file layer, where every byte is counted.
import fs from 'node:fs';
import { promisify } from 'node:util';
import type { Counters } from './counters.js';
import { ioError, SuffixmillError } from '../errors.js';

const FLAGS = { read: fs.constants.O_RDONLY, write: fs.constants.O_WRONLY | fs.constants.O_CREAT };
// Node takes a transfer's length as a signed 32-bit integer.
const LARGEST_TRANSFER = 2 ** 30;

const readInPool = promisify(fs.read);

interface Descriptor {
  readonly action: keyof typeof FLAGS;
  readonly file: string;
  readonly fd: number;
  /** The transfers under way. */
  users: number;
}

export class Files {
  /** The oldest first. Moving one to the end at each use would fill the old heap with the map's tables. */
  private readonly descriptors = new Map<string, Descriptor>();

  /** Keeps `mostOpen` files open between calls. An open file holds its disk when deleted, so `close` them before that. */
  constructor(
    readonly counters: Counters,
    private readonly mostOpen = 0,
  ) {}

  /** Fills `target` as far as the file goes, and returns how many bytes that was. */
  readSome(file: string, position: number, target: Uint8Array): number {
    return this.withFile('read', file, (fd) => {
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

  /**
   * Has Node's thread pool start on `target` at once, even if this thread then stays busy. Resolves with how many
   * bytes it has filled. The caller reads the rest, and so meets any error itself.
   */
  async readAhead(file: string, position: number, target: Uint8Array): Promise<number> {
    let descriptor: Descriptor | undefined;
    try {
      descriptor = this.open('read', file);
      const wanted = Math.min(target.length, LARGEST_TRANSFER);
      const { bytesRead } = await readInPool(descriptor.fd, target, 0, wanted, position);
      this.counters.add('read', bytesRead);
      return bytesRead;
    } catch {
      return 0;
    } finally {
      if (descriptor) descriptor.users--;
    }
  }

  /** Writes to a place that held nothing before, and creates the file if need be. */
  write(file: string, position: number, source: Uint8Array): void {
    this.withFile('write', file, (fd) => {
      for (let done = 0, put = 0; done < source.length; done += put) {
        const wanted = Math.min(source.length - done, LARGEST_TRANSFER);
        put = fs.writeSync(fd, source, done, wanted, position + done);
        this.counters.add('written', put);
        this.counters.add('held', put);
      }
    });
  }

  /** Closes the files that are not in use, until only so many are open. */
  close(kept = 0): void {
    for (const [key, { action, file, fd, users }] of this.descriptors) {
      if (this.descriptors.size <= kept) return;
      if (users > 0) continue;
      this.descriptors.delete(key);
      // A network file system may report a failed write only now.
      attempt(action, file, () => fs.closeSync(fd));
    }
  }

  sizeOf(file: string): number | undefined {
    return attempt('delete from', file, () => fs.statSync(file, { throwIfNoEntry: false })?.size);
  }

  /** Gives up a file's bytes from `length` on; at 0 the file goes. A missing file is fine. */
  shrink(file: string, length: number): void {
    const size = this.sizeOf(file);
    if (size === undefined || (length > 0 && size <= length)) return;
    this.close();
    attempt('delete from', file, () => (length === 0 ? fs.unlinkSync(file) : fs.truncateSync(file, length)));
    this.counters.add('held', length - size);
  }

  private open(action: Descriptor['action'], file: string): Descriptor {
    const key = `${action} ${file}`;
    const descriptor = this.descriptors.get(key) ?? {
      action,
      file,
      fd: fs.openSync(file, FLAGS[action]),
      users: 0,
    };
    this.descriptors.set(key, descriptor);
    descriptor.users++;
    return descriptor;
  }

  private withFile<Result>(action: Descriptor['action'], file: string, use: (fd: number) => Result): Result {
    const descriptor = attempt(action, file, () => this.open(action, file));
    try {
      return attempt(action, file, () => use(descriptor.fd));
    } finally {
      descriptor.users--;
      this.close(this.mostOpen);
    }
  }
}

function attempt<Result>(action: string, file: string, call: () => Result): Result {
  try {
    return call();
  } catch (error) {
    throw ioError(action, file, error);
  }
}
