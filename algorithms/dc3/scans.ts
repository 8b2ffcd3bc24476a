// The tasks of DC3. Each is one pass from sorted records to unsorted ones, and can stop at a checkpoint.
import { FileReader, FileWriter, type OutputFile } from '../../io/files/file-cursors.js';
import { dc3Kernel, Level as LevelFields } from './kernels/dc3.host.js';
import { LaneReader, LaneWriter } from '../../io/vectors/lane-cursors.js';
import { laneAfter, type Lane } from '../../io/vectors/lane.js';
import { clamp } from '../../io/numbers.js';
import type { Runs } from '../../io/vectors/scratch.js';
import { openSorted, SortingWriter } from '../../io/sorter/sorter.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { formatOf, type Level, type RecordKind } from './level.js';

const CARRY_WORDS = 10;

/** The input file, or the two lanes of a reduced text. */
export type Source = { readonly path: string } | { readonly lanes: readonly Lane[] };

export interface Setting {
  readonly level: Level;
  /** For each sorter's writer or reader. A task has three at most. */
  readonly sorterBytes: number;
  readonly bufferBytes: number;
}

interface State {
  readonly done: number;
  readonly carry: number[];
}

/** What the tasks share: the kernel's view of the level, the cursors, and the loop with its checkpoints. */
class Scan {
  readonly kernel;
  readonly level: number;
  readonly carry: number;
  private readonly start: State;

  constructor(
    private readonly io: TaskIo,
    private readonly setting: Setting,
    resume: State | undefined,
  ) {
    this.start = resume ?? { done: 0, carry: [] };
    this.kernel = io.kernel(dc3Kernel);
    this.level = LevelFields.create(io.arena, setting.level).address;
    this.carry = io.arena.allocateZeroed(4 * CARRY_WORDS);
    io.words.set(this.start.carry, this.carry / 4);
  }

  /** Two readers that give the text in turn, from where the groups that are done have left it. */
  text(source: Source): [number, number] {
    const { io, start } = this;
    const { level, bufferBytes } = this.setting;
    let skip = start.done && Math.min(3 * start.done + 2, level.length) * level.symbolBytes;
    if ('path' in source) {
      const range = { path: source.path, start: skip, end: level.length * level.symbolBytes };
      const { address } = new FileReader(io, range, { recordBytes: level.symbolBytes, bufferBytes });
      return [address, address];
    }
    const [first, second] = source.lanes.map((lane) => {
      const rest = laneAfter(io, lane, skip);
      skip = rest.start < rest.end ? 0 : rest.skip;
      return new LaneReader(io, rest, { keep: true }).address;
    });
    return [first, second];
  }

  async sorted(runs: Runs, kind: RecordKind): Promise<number> {
    const { level, sorterBytes } = this.setting;
    return (await openSorted(this.io, runs, formatOf(level, kind), sorterBytes, this.start)).address;
  }

  sorting(runs: Runs, kind: RecordKind, level = this.setting.level): number {
    return new SortingWriter(this.io, runs, formatOf(level, kind), this.setting.sorterBytes).address;
  }

  /** Calls `step` on the items that are left of `count`, a batch at a time, and returns its last result. */
  async run<Result>(count: number, step: (from: number, to: number) => Result): Promise<Result> {
    const { io } = this;
    const batch = clamp(Math.floor(io.checkpointBytes / 256), 1, 2 ** 18);
    for (let done = this.start.done; ;) {
      const result = step(done, (done = Math.min(count, done + batch)));
      if (done === count) return result;
      io.progress(done / count);
      if (io.checkpointDue)
        await io.checkpoint({
          done,
          carry: [...io.words.subarray(this.carry / 4, this.carry / 4 + CARRY_WORDS)],
        });
    }
  }
}

const groupsOf = ({ length }: Level): number => Math.ceil(length / 3);

export const writeTriples = defineTask(
  import.meta.url,
  async function writeTriples(
    io,
    args: Setting & { source: Source; triples: Runs },
    resume?: State,
  ): Promise<void> {
    const scan = new Scan(io, args, resume);
    const cursors = [...scan.text(args.source), scan.sorting(args.triples, 'triples')] as const;
    await scan.run(groupsOf(args.level), (from, to) =>
      scan.kernel.writeTriples(scan.level, scan.carry, from, to, ...cursors),
    );
  },
);

/** Returns the number of distinct triples. */
export const nameTriples = defineTask(
  import.meta.url,
  async function nameTriples(
    io,
    args: Setting & { triples: Runs; names: Runs },
    resume?: State,
  ): Promise<number> {
    const scan = new Scan(io, args, resume);
    const cursors = [await scan.sorted(args.triples, 'triples'), scan.sorting(args.names, 'ranks')] as const;
    return await scan.run(args.level.samples, (from, to) =>
      scan.kernel.nameTriples(scan.level, scan.carry, from, to, ...cursors),
    );
  },
);

export const writeReduced = defineTask(
  import.meta.url,
  async function writeReduced(
    io,
    args: Setting & { names: Runs; reduced: Lane[]; nameBytes: number },
    resume?: State,
  ): Promise<void> {
    const scan = new Scan(io, args, resume);
    const names = await scan.sorted(args.names, 'ranks');
    const [first, second] = args.reduced.map((lane) => new LaneWriter(io, lane).address);
    await scan.run(args.level.samples, (from, to) =>
      scan.kernel.writeReduced(scan.level, from, to, names, first, second, args.nameBytes),
    );
  },
);

interface Tuples {
  readonly sampled: Runs;
  readonly others: Runs;
}

export const writeTuples = defineTask(
  import.meta.url,
  async function writeTuples(
    io,
    args: Setting & Tuples & { source: Source; ranks: Runs },
    resume?: State,
  ): Promise<void> {
    const scan = new Scan(io, args, resume);
    const cursors = [
      ...scan.text(args.source),
      await scan.sorted(args.ranks, 'ranks'),
      scan.sorting(args.sampled, 'sampled'),
      scan.sorting(args.others, 'others'),
    ] as const;
    await scan.run(groupsOf(args.level), (from, to) =>
      scan.kernel.writeTuples(scan.level, scan.carry, from, to, ...cursors),
    );
  },
);

/** The suffix array itself, or the ranks of the samples of the level above. */
export type Target =
  { readonly output: OutputFile; readonly width: number } | { readonly ranks: Runs; readonly above: Level };

export const mergeTuples = defineTask(
  import.meta.url,
  async function mergeTuples(io, args: Setting & Tuples & { target: Target }, resume?: State): Promise<void> {
    const { target } = args;
    const scan = new Scan(io, args, resume);
    const tuples = [
      await scan.sorted(args.sampled, 'sampled'),
      await scan.sorted(args.others, 'others'),
    ] as const;
    const { kernel, level } = scan;
    if ('output' in target) {
      const out = new FileWriter(io, target.output, args.bufferBytes).address;
      return await scan.run(args.level.length, (from, to) =>
        kernel.mergeToArray(level, from, to, ...tuples, out, target.width),
      );
    }
    const { rankBytes, firstSamples } = target.above;
    const out = scan.sorting(target.ranks, 'ranks', target.above);
    await scan.run(args.level.length, (from, to) =>
      kernel.mergeToRanks(level, from, to, ...tuples, out, rankBytes, firstSamples),
    );
  },
);
