// What induction needs of the text: the symbol before each entry, and the sizes of the buckets.
import { sum } from '../../io/numbers.js';
import type { Lane } from '../../io/vectors/lane.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { cut, loadSymbols, openText, partsOfText, readEntry, slicesOf } from '../common/arrays.js';
import type { Slice, Subject, TextPart } from '../common/arrays.js';
import {
  Answers,
  answerSegments,
  boundsOf,
  questionBytes,
  roundsOf,
  type Answering,
  type Segments,
} from '../common/lookups.js';
import { askPositions } from '../common/positions.js';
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

const countRange = defineTask(import.meta.url, function countRange(io, part: Required<TextPart>) {
  const { text, range } = part;
  const { symbolBytes } = text;
  const reader = openText(io, part);
  const counts = io.arena.allocateZeroed(8 * DIGITS * symbolBytes);
  while (reader.more()) io.kernel(positionsKernel).countDigits(reader.address, symbolBytes, counts);
  const last = readEntry(io.files, { path: text.path, width: symbolBytes }, range[1] - 1);
  return { counts: readIntegers(io, counts, DIGITS * symbolBytes), last };
});

export interface Alphabet {
  /** How often each value occurs, for each byte of a symbol up to the highest that is not always 0. */
  readonly digitCounts: number[][];
  readonly lastSymbol: number;
}

export async function surveyText(
  workspace: Workspace,
  { text, threads, memory }: Segments,
): Promise<Alphabet> {
  const parts = partsOfText(workspace.limits, text, threads);
  const results = await workspace.map(countRange, parts.length, memory, (i) => parts[i]);
  const digitCounts = splitTable(addTables(results.map(({ counts }) => counts)));
  while (digitCounts.length > 1 && digitCounts.at(-1)![0] === text.length) digitCounts.pop();
  return { digitCounts, lastSymbol: results.at(-1)!.last };
}

const answerSymbols = defineTask(import.meta.url, function answerSymbols(io, args: Answering) {
  const { segments } = args;
  const { text, shift } = segments;
  const kernel = io.kernel(positionsKernel);
  const symbols = io.arena.allocate(2 ** shift * text.symbolBytes);
  const slices = args.questions.length;
  const counts = io.arena.allocateZeroed(8 * DIGITS * slices);
  const ends = answerSegments(
    io,
    args,
    (segment) => loadSymbols(io, text, ...boundsOf(segments, segment), symbols),
    (questions, answers, slice) =>
      kernel.answerSymbols(questions, answers, shift, symbols, text.symbolBytes, counts + 8 * DIGITS * slice),
  );
  return { summary: readIntegers(io, counts, DIGITS * slices), ends };
});

export interface Preceding {
  readonly slices: Slice[];
  /** For each slice, how many of its answers have each low byte. */
  readonly counts: number[][];
  sectionsOf(slice: number): Lane[];
  drop(): void;
}

export const roundsForPreceding = (segments: Segments): number =>
  Math.ceil(questionBytes(segments) / (QUESTIONS_ON_DISK * segments.text.symbolBytes));

/** Finds the symbol before each entry from 1 to n - 1. That takes `share` of the phase, and lasts as long as it. */
export async function lookUpPreceding(
  workspace: Workspace,
  subject: Subject,
  segments: Segments,
  share: number,
): Promise<Preceding> {
  const { slicesPerRound } = segments;
  const slices = slicesOf(subject, subject.text.length, roundsForPreceding(segments) * slicesPerRound);
  const lookup = {
    name: 'preceding symbols',
    ask: askPositions,
    answer: answerSymbols,
    questionsPerEntry: 1,
    extra: { back: 1 },
    segments,
  };
  const rounds: Answers<number[]>[] = [];
  for (const round of roundsOf(segments, slices)) {
    const answers = new Answers<number[]>(workspace, segments);
    rounds.push(await answers.lookUp(workspace, lookup, round, (share * round.length) / slices.length));
  }
  return {
    slices,
    counts: rounds.flatMap(({ summaries }) => splitTable(addTables(summaries))),
    sectionsOf: (slice) => rounds[Math.floor(slice / slicesPerRound)].sectionsOf(slice % slicesPerRound),
    drop: () => workspace.drop(...rounds.map(({ vector }) => vector)),
  };
}
