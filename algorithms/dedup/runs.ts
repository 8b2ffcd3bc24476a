// Ascending lists of runs of windows, in memory as they pass and in files.
import type { Files } from '../../io/files/files.js';
import { readBlock, writeNumbers } from './number-file.js';

/** The windows that start in [start, end). */
export interface Starts {
  readonly start: number;
  readonly end: number;
}

export interface Run extends Starts {
  /** Where the first of them occurs too. */
  readonly copy: number;
}

const FIELDS = 3;

export function writeRuns(files: Files, path: string, runs: Iterable<Starts & { copy?: number }>): void {
  function* records(): Generator<number[]> {
    let last = 0;
    for (const { start, end, copy = 0 } of runs) {
      yield [start - last, end - start, copy];
      last = end;
    }
  }
  writeNumbers(files, path, records());
}

/** Reads the runs of some files in turn. A `fork` goes on from the same place by itself. */
export class RunReader {
  /** The next run, if there is one. */
  run?: Run;
  private file = 0;
  private block = { numbers: [] as number[], next: 0 };
  private at = 0;

  constructor(
    private readonly files: Files,
    private readonly paths: readonly string[],
  ) {
    this.advance();
  }

  advance(): void {
    let last = this.run?.end ?? 0;
    this.run = undefined;
    while (this.at === this.block.numbers.length) {
      if (this.file === this.paths.length) return;
      this.block = readBlock(this.files, this.paths[this.file], this.block.next);
      this.at = 0;
      if (this.block.numbers.length === 0) [this.file, this.block.next, last] = [this.file + 1, 0, 0];
    }
    const { numbers } = this.block;
    const start = last + numbers[this.at];
    this.run = { start, end: start + numbers[this.at + 1], copy: numbers[this.at + 2] };
    this.at += FIELDS;
  }

  fork(): RunReader {
    return Object.assign(new RunReader(this.files, []), this);
  }

  /** Takes the runs that start before `limit`. */
  *until(limit = Infinity): Generator<Run> {
    for (; this.run && this.run.start < limit; this.advance()) yield this.run;
  }
}

/** Joins runs where a window starts no more than `reach` after the one before. */
export function* joined(runs: Iterable<Run>, reach: number): Generator<Run> {
  let open: Run | undefined;
  for (const run of runs) {
    if (open && run.start < open.end + reach) {
      open = { start: open.start, end: Math.max(open.end, run.end), copy: open.copy };
    } else {
      if (open) yield open;
      open = run;
    }
  }
  if (open) yield open;
}

/** Both lists as one, by their starts. */
export function* interleaved(runs: Iterable<Run>, others: RunReader): Generator<Run> {
  for (const run of runs) {
    yield* others.until(run.start);
    yield run;
  }
  yield* others.until();
}

export function* intersection(these: Iterable<Starts>, those: Iterable<Starts>): Generator<Starts> {
  const others = those[Symbol.iterator]();
  let other: Starts | undefined = others.next().value;
  for (const { start, end } of these) {
    for (; other && other.start < end; other = others.next().value) {
      if (other.end > start) yield { start: Math.max(start, other.start), end: Math.min(end, other.end) };
      if (other.end > end) break;
    }
  }
}
