// Buffered output to one file after another, packed with gzip where that is asked for.
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import type { Counters } from '../../../io/files/counters.js';
import { badInput, errnoOf, ioError } from '../../../io/errors.js';
import { KiB } from '../../../io/numbers.js';
import { printable, systemPath } from '../file-names.js';

export class CorpusFile {
  private readonly counters: Counters;
  private readonly buffer = Buffer.alloc(256 * KiB);
  private filled = 0;
  private current?: { file: string; fd: number; gzip: boolean };

  constructor(counters: Counters) {
    this.counters = counters;
  }

  open(file: string, gzip: boolean): void {
    try {
      fs.mkdirSync(systemPath(path.dirname(file)), { recursive: true });
      this.current = { file, fd: fs.openSync(systemPath(file), 'wx'), gzip };
    } catch (error) {
      if (errnoOf(error) !== 'EEXIST') throw ioError('write', printable(file), error);
      throw badInput(
        `Two sources would both be written as ${printable(path.basename(file))}. Name one file with -o.`,
      );
    }
  }

  /** A string has one byte in each character. */
  put(data: Uint8Array | string): void {
    const { buffer } = this;
    for (let done = 0, bytes; done < data.length; done += bytes, this.filled += bytes) {
      if (this.filled === buffer.length) this.flush();
      bytes = Math.min(data.length - done, buffer.length - this.filled);
      if (typeof data === 'string') buffer.write(data.slice(done), this.filled, bytes, 'latin1');
      else buffer.set(bytes === data.length ? data : data.subarray(done, done + bytes), this.filled);
    }
  }

  /** Each buffer becomes one member of a gzip file. */
  flush(): void {
    const { file, fd, gzip } = this.current!;
    const plain = this.buffer.subarray(0, this.filled);
    const bytes = gzip ? gzipSync(plain) : plain;
    this.filled = 0;
    try {
      fs.writeFileSync(fd, bytes);
    } catch (error) {
      throw ioError('write', printable(file), error);
    }
    this.counters.add('written', bytes.length);
    this.counters.add('held', bytes.length);
  }

  close(): void {
    if (this.current) fs.closeSync(this.current.fd);
    this.current = undefined;
  }
}
