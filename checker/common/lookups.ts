// Random access to a text on disk, in batches. Each slice of the array distributes its questions, which
// are positions, to the text's segments; each segment is loaded once and answers them in order;
// whoever reads the slice again then finds every answer at the head of its segment's section.
// This stands in for a sort by position and a sort back, and stores no ranks.
// Cost of a round: the text and the slices are read once; questions and answers go to disk and back,
// in one file for each task.
import { ChainReader, chainFrameBytes, vectorOfFiles, writeChains } from '../../algorithms/lcp/chains.js';
import type { TextFile } from '../../algorithms/text.js';
import { badInput } from '../../io/errors.js';
import { bytesFor, clamp, formatBytes, MiB } from '../../io/numbers.js';
import type { Task, TaskIo } from '../../io/tasks/task.js';
import { frameBytesFor, type Limits, type Workspace } from '../../io/tasks/workspace.js';
import { laneCursorCost, LaneWriter, readLanes } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { SegmentCursors } from '../kernels/positions.host.js';
import { cut, SliceReader, type Slice } from './arrays.js';
import type { FindingReceiver } from './findings.js';

// Segments stay in cache where they can, unless there would be too many for large buffers.
const CACHED = { bytes: 2 * MiB, frames: 8 };
const PREFERRED_SEGMENTS = 256;
// More readers than this only fight for the disk.
const MOST_THREADS = 16;
const LARGEST_SHIFT = 31;
/** A task is what a stop undoes, so a long text has this many at least, of so many frames or more. */
const TASKS = { least: 4, frames: 64 };

export interface Segments {
  readonly text: TextFile;
  /** A segment has 2^shift positions. Together they cover 0 to n, both included. */
  readonly shift: number;
  readonly count: number;
  /** How many tasks run at once, and the memory of each. A buffer per segment takes half at most. */
  readonly threads: number;
  readonly memory: number;
  readonly frameBytes: number;
  readonly slicesPerRound: number;
}

/** `bytesPerSymbol` is what a loaded segment takes. */
export function planSegments(limits: Limits, text: TextFile, bytesPerSymbol: number): Segments {
  const shiftWithin = (bytes: number): number => Math.floor(Math.log2(bytes / bytesPerSymbol));
  const cached = shiftWithin(Math.min(CACHED.bytes, CACHED.frames * limits.maxFrameBytes));
  const preferred = Math.max(cached, Math.ceil(Math.log2((text.length + 1) / PREFERRED_SEGMENTS)));
  const fitting = (memory: number): { shift: number; count: number } | undefined => {
    const shift = clamp(Math.min(preferred, shiftWithin(0.9 * memory)), 3, LARGEST_SHIFT);
    const count = Math.floor(text.length / 2 ** shift) + 1;
    return count * laneCursorCost(limits.minFrameBytes) <= memory / 2 ? { shift, count } : undefined;
  };
  for (let threads = Math.min(limits.threads, MOST_THREADS); threads >= 1; threads--) {
    const memory = Math.floor(limits.memory / threads);
    const fit = fitting(memory);
    if (!fit) continue;
    const tasks = clamp(Math.floor(text.length / (TASKS.frames * limits.maxFrameBytes)), 1, TASKS.least);
    const frameBytes = frameBytesFor(limits, memory / 2, fit.count + 32);
    return { text, ...fit, threads, memory, frameBytes, slicesPerRound: Math.max(threads, tasks) };
  }
  let factor = 2;
  while (!fitting(factor * limits.memory)) factor *= 2;
  const size = formatBytes(text.length * text.symbolBytes);
  throw badInput(
    `${text.path} (${size}) is too long to check in this memory. Give ${factor} times the --mem.`,
  );
}

export const questionBytes = ({ shift }: Segments): number => bytesFor(2 ** shift);

export interface Asking {
  readonly segments: Segments;
  readonly slice: Slice;
  readonly questions: Lane;
}

export interface Answering {
  readonly segments: Segments;
  /** The segments [from, to). */
  readonly group: readonly [from: number, to: number];
  /** A lane for each slice. */
  readonly questions: Lane[];
  readonly answers: Lane;
}

export interface Answered<Summary> {
  readonly summary: Summary;
  /** What `answerSegments` returned. */
  readonly ends: number[][];
}

/** `Extra` goes to both tasks. A summary covers several segments, in the text's order. */
export interface Lookup<Extra, Summary> {
  /** For reports. */
  readonly name: string;
  readonly ask: Task<Asking & Extra, void>;
  readonly answer: Task<Answering & Extra, Answered<Summary>>;
  readonly questionsPerEntry: number;
  readonly extra: Extra;
  readonly segments: Segments;
}

/** The answers of one round, in a vector of their own. */
export class Answers<Summary> {
  readonly vector: Vector;
  private parts: Answered<Summary>[] = [];

  constructor(workspace: Workspace, { frameBytes }: Segments) {
    this.vector = vectorOfFiles(workspace, 'answers', frameBytes);
  }

  get summaries(): Summary[] {
    return this.parts.map(({ summary }) => summary);
  }

  /** Takes `share` of the phase. */
  async lookUp<Extra>(
    workspace: Workspace,
    { name, ask, answer, questionsPerEntry, extra, segments }: Lookup<Extra, Summary>,
    slices: readonly Slice[],
    share: number,
  ): Promise<this> {
    const { count, memory } = segments;
    const groups = cut(count, 2 * segments.slicesPerRound);
    const bucketBytes = (questionsPerEntry * (slices[0]?.count ?? 0) * questionBytes(segments)) / count;
    this.parts = await workspace.phase(name, share, async (round) => {
      const frameBytes = chainFrameBytes(round.limits, segments.frameBytes, bucketBytes);
      const questions = vectorOfFiles(round, 'questions', frameBytes);
      await round.phase('ask', 0.4, (inner) =>
        inner.map(ask, slices.length, memory, (i) => ({
          ...extra,
          segments,
          slice: slices[i],
          questions: questions.lane(i),
        })),
      );
      return round.phase('answer', 0.6, (inner) =>
        inner.map(answer, groups.length, memory, (i) => ({
          ...extra,
          segments,
          group: groups[i],
          questions: questions.lanes(slices.length),
          answers: this.vector.lane(i),
        })),
      );
    });
    return this;
  }

  /** For `openAnswers`: a section of a lane for each segment. */
  sectionsOf(slice: number): Lane[] {
    return this.parts.flatMap(({ ends }, task) =>
      ends.map((ofSegment, i) => ({
        ...this.vector.lane(task),
        start: ofSegment[slice - 1] ?? ends[i - 1]?.at(-1) ?? 0,
        end: ofSegment[slice],
      })),
    );
  }
}

/** Several rounds keep few questions on disk at a time. */
export const roundsOf = ({ slicesPerRound }: Segments, slices: readonly Slice[]): Slice[][] =>
  Array.from({ length: Math.ceil(slices.length / slicesPerRound) }, (_, i) =>
    slices.slice(i * slicesPerRound, (i + 1) * slicesPerRound),
  );

/** For an asking task: `ask` gets a batch of the slice's entries, and where its questions go. */
export function askForSlice(
  io: TaskIo,
  args: Asking,
  ask: (entries: number, questions: number) => void,
): void {
  const { count, shift, frameBytes } = args.segments;
  const slice = new SliceReader(io, args.slice, frameBytes);
  writeChains(io, args.questions, count, (table) => {
    const questions = SegmentCursors.create(io.arena, { table, shift }).address;
    slice.forEachBatch((entries) => ask(entries, questions));
  });
}

export const openAnswers = (io: TaskIo, { shift }: Segments, sections: readonly Lane[]): number =>
  SegmentCursors.create(io.arena, { table: readLanes(io, sections, { keep: true }), shift }).address;

/** The positions of a segment that hold a symbol. */
export function boundsOf({ shift, text }: Segments, segment: number): [from: number, to: number] {
  return [segment * 2 ** shift, Math.min(text.length, (segment + 1) * 2 ** shift)];
}

/**
 * For an answering task. `load` is given each segment, and `answer` then a reader with some of a slice's
 * questions in its buffer, and a writer. Returns for each segment where each slice's answers end.
 */
export function answerSegments(
  io: TaskIo,
  { group: [from, to], questions, answers }: Answering,
  load: (segment: number) => void,
  answer: (questions: number, answers: number, slice: number) => void,
  findings?: FindingReceiver,
): number[][] {
  const writer = new LaneWriter(io, answers);
  return Array.from({ length: to - from }, (_, i) => {
    load(from + i);
    io.progress(i / (to - from));
    return questions.map((lane, slice) => {
      const close = io.scope();
      const reader = new ChainReader(io, lane, from + i);
      while ((findings?.goesOn ?? true) && reader.more()) answer(reader.address, writer.address, slice);
      close();
      writer.sync();
      return answers.end;
    });
  });
}
