// Tells the system which bytes of a file will be read soon, or never again. It fetches the former in the
// background, in large transfers and many at once. By itself it does that only for a file that is read forwards.
//
// Node offers posix_fadvise through its WASI module alone. That is marked experimental, and advice
// changes no result, so whatever fails here is ignored.
import { closeSync, openSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as wasi from 'node:wasi';
import { KiB } from '../numbers.js';

export const WILL_NEED = 3;
/** The system starts to write what it has not yet, and drops the rest from its cache. */
export const WONT_NEED = 4;
export type Advice = typeof WILL_NEED | typeof WONT_NEED;

const STANDARD_INPUT = 0;
/** For one call, Linux fetches no more than the device takes in one request. */
const LARGEST_PIECE = 512 * KiB;

type Advise = (fd: number, position: bigint, bytes: bigint, advice: number) => number;

export class Adviser {
  private readonly memory: WebAssembly.Memory;
  /** An instance reaches a descriptor as its standard input. The system hands out the same few numbers again. */
  private readonly calls = new Map<number, Advise>();

  /** WASI wants a memory, which this call does not touch. */
  constructor(memory: WebAssembly.Memory) {
    this.memory = memory;
  }

  /** Returns whether the system took the advice. */
  advise(file: string, position: number, bytes: number, advice: Advice): boolean {
    try {
      const fd = openSync(file, 'r');
      try {
        const call = this.callFor(fd);
        const most = advice === WILL_NEED ? LARGEST_PIECE : bytes;
        for (let done = 0; done < bytes; done += most) {
          const piece = Math.min(most, bytes - done);
          if (call(STANDARD_INPUT, BigInt(position + done), BigInt(piece), advice) !== 0) return false;
        }
        return true;
      } finally {
        closeSync(fd);
      }
    } catch {
      return false;
    }
  }

  private callFor(fd: number): Advise {
    if (!this.calls.has(fd)) {
      const { WASI } = createRequire(import.meta.url)('node:wasi') as typeof wasi;
      const system = new WASI({ version: 'preview1', stdin: fd, stdout: fd, stderr: fd });
      system.initialize({ exports: { memory: this.memory } });
      this.calls.set(fd, system.wasiImport.fd_advise as Advise);
    }
    return this.calls.get(fd)!;
  }
}
