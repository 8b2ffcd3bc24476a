// Finds some keys of a JSON object in one pass, which also checks all of it.
import type { TaskIo } from '../../../io/tasks/task.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import { jsonKernel, Key, Search, type JsonKernel } from '../kernels/json.host.js';

export const DEEPEST_JSON = 10_000;
const ESCAPE_BYTES = 6;
const [START, END] = [Key.offsetOf('valueStart'), Key.offsetOf('valueEnd')];

export class KeySearch {
  readonly search: ViewOf<typeof Search>;
  private readonly kernel: JsonKernel;
  private readonly words: Uint32Array;
  private readonly keys: number;

  /** `stack` has DEEPEST_JSON bytes. */
  constructor(io: TaskIo, names: readonly string[], stack: number) {
    const { arena } = io;
    this.kernel = io.kernel(jsonKernel);
    this.words = io.words;
    const keys = (this.keys = arena.allocate(names.length * Key.bytes));
    const encoded = names.map((name) => Buffer.from(name));
    encoded.forEach((name, i) => {
      const text = arena.allocate(name.length);
      arena.bytes(text, name.length).set(name);
      Object.assign(Key.at(arena, keys + i * Key.bytes), { text, bytes: name.length });
    });
    const spareBytes = ESCAPE_BYTES * Math.max(...encoded.map(({ length }) => length));
    const spare = arena.allocate(spareBytes);
    this.search = Search.create(arena, {
      keys,
      keyCount: names.length,
      spare,
      spareBytes,
      stack,
      deepest: DEEPEST_JSON,
    });
  }

  /** Returns the kernel's verdict. */
  run(start: number, end: number): number {
    return this.kernel.findKeys(this.search.address, start, end);
  }

  /** The address of a key's value, or 0 if the object lacks it. */
  start(key: number): number {
    return this.words[(this.keys + key * Key.bytes + START) / 4];
  }

  end(key: number): number {
    return this.words[(this.keys + key * Key.bytes + END) / 4];
  }
}
