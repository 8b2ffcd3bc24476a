// What induction needs of the text: the symbol before each entry, and the sizes of the buckets.
import type { TextFile } from '../../algorithms/text.js';
import { FileReader } from '../../io/files/file-cursors.js';
import { bytesFor, sum } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import {
  cut,
  loadSymbols,
  readEntry,
  slicesOf,
  symbolsOf,
  type Slice,
  type Subject,
} from '../shared/arrays.js';
import { answerSlices, boundsOf, lookUpInRounds, type Answering, type Segments } from '../shared/lookups.js';
import { askPositions } from '../shared/positions.js';
import { positionsKernel } from '../kernels/positions.host.js';

export const DIGITS = 256;

// The questions of one round, as a multiple of the text. The answers add 1.
const QUESTIONS_ON_DISK = 1.5;

export const readIntegers = (io: TaskIo, address: number, count: number): number[] =>
  Array.from(new BigUint64Array(io.arena.buffer, address, count), Number);

const addTables = (tables: number[][]): number[] =>
  tables[0].map((_, i) => sum(tables.map((table) => table[i])));

const splitTable = (table: number[]): number[][] =>
  cut(table.length, table.length / DIGITS).map(([from, to]) => table.slice(from, to));

const countStretch = defineTask(
  import.meta.url,
  function countStretch(io, args: { text: TextFile; stretch: [number, number]; bufferBytes: number }) {
    const { text, stretch, bufferBytes } = args;
    const { symbolBytes } = text;
    const reader = new FileReader(io, symbolsOf(text, ...stretch), { recordBytes: symbolBytes, bufferBytes });
    const counts = io.arena.allocateZeroed(8 * DIGITS * symbolBytes);
    io.kernel(positionsKernel).countDigits(reader.address, symbolBytes, counts);
    const last = readEntry(io.files, { path: text.path, width: symbolBytes }, stretch[1] - 1);
    return { counts: readIntegers(io, counts, DIGITS * symbolBytes), last };
  },
);

export interface Alphabet {
  /** How often each value occurs, for each byte of a symbol up to the highest that is not always 0. */
  readonly digitCounts: number[][];
  readonly lastSymbol: number;
}

export async function surveyText(
  workspace: Workspace,
  { text, threads, memory }: Segments,
): Promise<Alphabet> {
  const stretches = cut(text.length, threads);
  const bufferBytes = plainBufferBytes(workspace.limits);
  const results = await workspace.map(countStretch, stretches.length, memory, (i) => ({
    text,
    stretch: stretches[i],
    bufferBytes,
  }));
  const digitCounts = splitTable(addTables(results.map(({ counts }) => counts)));
  while (digitCounts.length > 1 && digitCounts.at(-1)![0] === text.length) digitCounts.pop();
  return { digitCounts, lastSymbol: results.at(-1)!.last };
}

const answerSymbols = defineTask(import.meta.url, function answerSymbols(io, { segments, work }: Answering) {
  const { text, shift } = segments;
  const kernel = io.kernel(positionsKernel);
  const symbols = io.arena.allocate(2 ** shift * text.symbolBytes);
  const slices = work[0].questions.length;
  const counts = io.arena.allocateZeroed(8 * DIGITS * slices);
  for (const lanes of work) {
    loadSymbols(io, text, ...boundsOf(segments, lanes.segment), symbols);
    answerSlices(io, lanes, (questions, answers, slice) =>
      kernel.answerSymbols(questions, answers, shift, symbols, text.symbolBytes, counts + 8 * DIGITS * slice),
    );
  }
  return readIntegers(io, counts, DIGITS * slices);
});

export interface Preceding {
  readonly slices: Slice[];
  /** For each slice, how many of its answers have each low byte. */
  readonly counts: number[][];
}

/** Fills `answers` with the symbol before each entry from 1 to n - 1. */
export async function lookUpPreceding(
  workspace: Workspace,
  subject: Subject,
  segments: Segments,
  answers: Vector,
): Promise<Preceding> {
  const { length, symbolBytes } = subject.text;
  const rounds = Math.ceil(bytesFor(2 ** segments.shift) / (QUESTIONS_ON_DISK * symbolBytes));
  const slices = slicesOf(subject, length, rounds * segments.threads);
  const lookup = {
    name: 'preceding symbols',
    ask: askPositions,
    answer: answerSymbols,
    extra: { back: 1 },
    segments,
  };
  const summaries = await lookUpInRounds(workspace, lookup, slices, answers);
  return { slices, counts: summaries.flatMap((round) => splitTable(addTables(round))) };
}
