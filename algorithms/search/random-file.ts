// A file that stays open for many small reads. The system's page cache is the only cache.
import fs from 'node:fs';
import { badInput, ioError } from '../../io/errors.js';

export interface RandomFile {
  readonly path: string;
  /** Fills the first `bytes` bytes of `target`. */
  read(position: number, target: NodeJS.ArrayBufferView, bytes?: number): void;
}

export class PlainFile implements RandomFile {
  private fd?: number;

  constructor(readonly path: string) {
    try {
      this.fd = fs.openSync(path, 'r');
    } catch (error) {
      throw ioError('read', path, error);
    }
  }

  read(position: number, target: NodeJS.ArrayBufferView, bytes = target.byteLength): void {
    const { fd, path } = this;
    if (fd === undefined) throw badInput(`The index of ${path} is closed. Open it again.`);
    for (let done = 0, got; done < bytes; done += got) {
      try {
        got = fs.readSync(fd, target, done, bytes - done, position + done);
      } catch (error) {
        throw ioError('read', path, error);
      }
      if (got === 0) throw badInput(`${path} was cut while it was open. Build the index again.`);
    }
  }

  close(): void {
    if (this.fd !== undefined) fs.closeSync(this.fd);
    this.fd = undefined;
  }
}
