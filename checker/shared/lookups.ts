// Random access to a text on disk, in batches. Each slice of the array deals its questions, which
// are positions, to the text's segments; each segment is loaded once and answers them in order;
// whoever reads the slice again then finds every answer at the head of its segment's lane.
// This stands in for a sort by position and a sort back, and stores no ranks.
// Cost of a round: the text and the slices are read once; questions and answers go to disk and back.
import type { TextFile } from '../../algorithms/text.js';
import { badInput } from '../../io/errors.js';
import type { Lane } from '../../io/vectors/lane.js';
import {
  laneCursorCost,
  LaneReader,
  LaneWriter,
  readLanes,
  writeLanes,
} from '../../io/vectors/lane-cursors.js';
import { clamp, formatBytes } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import type { Task, TaskIo } from '../../io/tasks/task.js';
import { frameBytesFor, type Limits, type Workspace } from '../../io/tasks/workspace.js';
import { cut, type Slice } from './arrays.js';

// Segments stay in cache where they can, unless there would be too many for large buffers.
const FRAMES_PER_CACHED_SEGMENT = 8;
const PREFERRED_SEGMENTS = 256;
// Lanes multiply with the slices in a round, and more readers than this only fight for the disk.
const MOST_THREADS = 16;
const LARGEST_SHIFT = 31;

export interface Segments {
  readonly text: TextFile;
  /** A segment has 2^shift positions. Together they cover 0 to n, both included. */
  readonly shift: number;
  readonly count: number;
  /** How many tasks run at once, and the memory of each. A buffer per segment takes half at most. */
  readonly threads: number;
  readonly memory: number;
  readonly frameBytes: number;
}

/** `bytesPerSymbol` is what a loaded segment takes. */
export function planSegments(limits: Limits, text: TextFile, bytesPerSymbol: number): Segments {
  const shiftWithin = (bytes: number): number => Math.floor(Math.log2(bytes / bytesPerSymbol));
  const cached = shiftWithin(FRAMES_PER_CACHED_SEGMENT * limits.maxFrameBytes);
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
    return { text, ...fit, threads, memory, frameBytes: frameBytesFor(limits, memory / 2, fit.count + 32) };
  }
  let factor = 2;
  while (!fitting(factor * limits.memory)) factor *= 2;
  const size = formatBytes(text.length * text.symbolBytes);
  throw badInput(
    `${text.path} (${size}) is too long to check in this memory. Give ${factor} times the --mem.`,
  );
}

export interface Asking {
  readonly segments: Segments;
  readonly slice: Slice;
  readonly questions: Lane[];
}

export interface Answering {
  readonly segments: Segments;
  /** For each segment of this task: its number, and a lane of either kind for each slice. */
  readonly work: { readonly segment: number; readonly questions: Lane[]; readonly answers: Lane[] }[];
}

/** `Extra` goes to both tasks. A summary covers several segments, in the text's order. */
export interface Lookup<Extra, Summary> {
  /** For reports. */
  readonly name: string;
  readonly ask: Task<Asking & Extra, void>;
  readonly answer: Task<Answering & Extra, Summary>;
  readonly extra: Extra;
  readonly segments: Segments;
}

/** The lanes of one slice, in a vector of questions or of answers. */
export const lanesOfSlice = (vector: Vector, { count }: Segments, slice: number): Lane[] =>
  Array.from({ length: count }, (_, segment) => vector.lane(slice * count + segment));

/** One round, which takes `share` of the phase. In `answers`, the slices are numbered from `firstSlice`. */
export async function lookUp<Extra, Summary>(
  workspace: Workspace,
  { ask, answer, extra, segments }: Lookup<Extra, Summary>,
  slices: readonly Slice[],
  answers: Vector,
  { firstSlice = 0, share = 1 } = {},
): Promise<Summary[]> {
  const { count, memory, frameBytes, threads } = segments;
  const questions = workspace.vector('questions', { frameBytes });
  await workspace.phase('ask', 0.4 * share, (inner) =>
    inner.map(ask, slices.length, memory, (i) => ({
      ...extra,
      segments,
      slice: slices[i],
      questions: lanesOfSlice(questions, segments, i),
    })),
  );
  const groups = cut(count, 4 * threads);
  const workOn = (segment: number): Answering['work'][number] => ({
    segment,
    questions: slices.map((_, i) => questions.lane(i * count + segment)),
    answers: slices.map((_, i) => answers.lane((firstSlice + i) * count + segment)),
  });
  return workspace.phase('answer', 0.6 * share, (inner) =>
    inner.map(answer, groups.length, memory, (i) => {
      const [from, to] = groups[i];
      return { ...extra, segments, work: Array.from({ length: to - from }, (_, j) => workOn(from + j)) };
    }),
  );
}

/** As many rounds as there are slices for each thread, so that few questions are on disk at a time. */
export async function lookUpInRounds<Extra, Summary>(
  workspace: Workspace,
  lookup: Lookup<Extra, Summary>,
  slices: readonly Slice[],
  answers: Vector,
): Promise<Summary[][]> {
  const { threads } = lookup.segments;
  const summaries: Summary[][] = [];
  for (let first = 0; first < slices.length; first += threads) {
    const round = slices.slice(first, first + threads);
    summaries.push(
      await workspace.phase(lookup.name, round.length / slices.length, (inner) =>
        lookUp(inner, lookup, round, answers, { firstSlice: first }),
      ),
    );
  }
  return summaries;
}

/** `Segments` in kernels/lookups.ts. */
const describe = (io: TaskIo, table: number, { shift }: Segments): number => io.struct([table, shift]);

export const openQuestions = (io: TaskIo, { segments, questions }: Asking): number =>
  describe(io, writeLanes(io, questions), segments);

export const openAnswers = (io: TaskIo, segments: Segments, answers: readonly Lane[]): number =>
  describe(io, readLanes(io, answers), segments);

/** The positions of a segment that hold a symbol. */
export function boundsOf({ shift, text }: Segments, segment: number): [from: number, to: number] {
  return [segment * 2 ** shift, Math.min(text.length, (segment + 1) * 2 ** shift)];
}

/** For an answering task: `answer` gets a reader of one slice's questions, and a writer. */
export function answerSlices(
  io: TaskIo,
  { questions, answers }: Answering['work'][number],
  answer: (questions: number, answers: number, slice: number) => void,
): void {
  questions.forEach((lane, slice) => {
    const close = io.scope();
    answer(new LaneReader(io, lane).address, new LaneWriter(io, answers[slice]).address, slice);
    close();
  });
}
