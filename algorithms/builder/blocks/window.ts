// A part of the text in RAM whose suffixes can be compared with splitters: see kernels/window.ts.
import type { TaskIo } from '../../../io/tasks/task.js';
import type { ViewOf } from '../../../io/wasm/struct.js';
import { cutKernel, PREFIX_BYTES, Window } from './kernels/cut.host.js';
import type { TextSource } from './text.js';

const RUN_PROBE = { firstBytes: 1024, mostBytes: 2 ** 20 };

export class TextWindow {
  /** The address of the first symbol. The one before it is there too. */
  readonly symbols: number;
  readonly fields: ViewOf<typeof Window>;
  /** The last run that was followed to its end, so that a long one is read only once. */
  private run = { from: 0, to: 0, rises: false };

  /** For `capacity` suffixes. */
  constructor(
    private readonly io: TaskIo,
    private readonly source: TextSource,
    capacity: number,
  ) {
    const { symbolBytes, isStringSet } = source.text;
    this.symbols = io.arena.allocate((1 + capacity) * symbolBytes + PREFIX_BYTES) + symbolBytes;
    this.fields = Window.create(io.arena, { text: this.symbols, symbolBytes, isStringSet });
  }

  /** Loads the suffixes that start in [from, to). */
  load(from: number, to: number): void {
    const { io, source, symbols, fields } = this;
    const { length, symbolBytes } = source.text;
    const prefix = Math.floor(PREFIX_BYTES / symbolBytes);
    const past = Math.min(length, to - 1 + prefix);
    const end = symbols + (past - from) * symbolBytes;
    source.read(from - 1, past - from + 1, symbols - symbolBytes);
    io.arena.bytes(end, (to - 1 + prefix - past) * symbolBytes).fill(0);
    const endsInRun =
      past < length &&
      io.kernel(cutKernel).runLength(end - prefix * symbolBytes, prefix, symbolBytes) === prefix;
    if (endsInRun) this.followRun(past - 1);
    const beyond = endsInRun ? this.run.to - past : 0;
    Object.assign(fields, {
      start: from,
      length: past - from,
      beyond,
      rises: endsInRun && this.run.rises,
      runFrom: 0,
      runTo: 0,
    });
  }

  private followRun(from: number): void {
    const { io, source, run: known } = this;
    const { length, symbolBytes } = source.text;
    if (known.from <= from && from < known.to) return;
    const close = io.scope();
    const mostBytes = Math.min(RUN_PROBE.mostBytes, io.arena.available / 4);
    const buffer = io.arena.allocate(mostBytes);
    let last = from;
    for (
      let bytes = RUN_PROBE.firstBytes;
      last < length - 1 && (last < known.from || last >= known.to);
      bytes *= 4
    ) {
      const count = Math.min(Math.floor(Math.min(bytes, mostBytes) / symbolBytes), length - last);
      source.read(last, count, buffer);
      const equal = io.kernel(cutKernel).runLength(buffer, count, symbolBytes);
      last += equal - 1;
      if (equal < count) break;
    }
    close();
    const to = known.from <= last && last < known.to ? known.to : last + 1;
    this.run = { from, to, rises: to < length && source.symbolAt(to) > source.symbolAt(from) };
  }
}
