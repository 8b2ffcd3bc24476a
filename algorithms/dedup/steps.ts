// The search for repeated windows, as steps whose tasks share nothing but a folder. Threads run them as nodes do.
//
// Equal windows have the same minimizer, so a first pass matches minimizers alone, and keeps as candidates the
// windows around those that repeat. Then each round matches the candidates in one range of fingerprints:
// a scan of each piece, a match of each partition, and a fold of each piece's marks into its runs so far.
//
// Cost: a pass over the text and two entries for each `group` windows, then an entry for each candidate. The rounds
// are as many as keep those within the disk, which is 5 or 6 where every window is one. No figure depends on the shards.
import fs from 'node:fs';
import path from 'node:path';
import type { Files } from '../../io/files/files.js';
import { sum } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { runsOfMarks } from './fold.js';
import { matchPartitions } from './match.js';
import { readBlock, writeNumbers } from './number-file.js';
import { allWindows, partitionsFor, roundsFor, type SearchPlan } from './plan.js';
import { interleaved, intersection, joined, RunReader, writeRuns, type Run, type Starts } from './runs.js';
import { scanWindows, type Pass, type ReadText } from './scan.js';
import { chunksIn } from './shuffle.js';

/** The texts on a plan's line. */
export interface Line {
  readonly read: ReadText;
  /** The windows in a piece that may count as repeats. None leaves its document. */
  windowsIn(piece: Starts): Iterable<Starts>;
}

export interface SearchStep {
  readonly kind: 'scan' | 'match' | 'select' | 'count' | 'fold';
  /** From 1. The minimizers have round 0. */
  readonly round: number;
  readonly tasks: number;
}

/** Every step that may be needed. Those of rounds past `roundsNeeded` do nothing. */
export function stepsOf(plan: SearchPlan): SearchStep[] {
  const steps = (round: number, ...kinds: SearchStep['kind'][]): SearchStep[] =>
    kinds.map((kind) => ({ kind, round, tasks: kind === 'count' ? 1 : plan.pieces }));
  const rounds = Array.from({ length: roundsFor(plan, allWindows(plan)) }, (_, i) => i + 1);
  return [
    ...(plan.group > 0 ? steps(0, 'scan', 'match') : []),
    ...steps(0, 'select', 'count'),
    ...rounds.flatMap((round) => steps(round, 'scan', 'match', 'fold')),
  ];
}

/** All that a step writes has a name that starts with its own. */
const nameOf = (kind: SearchStep['kind'], round: number): string => `${kind}${round}.`;

const fileOf = (plan: SearchPlan, kind: SearchStep['kind'], round: number, task: number): string =>
  path.join(plan.folder, nameOf(kind, round) + task);

const allOf = (plan: SearchPlan, kind: SearchStep['kind'], round: number): string[] =>
  Array.from({ length: plan.pieces }, (_, task) => fileOf(plan, kind, round, task));

export const filesOf = ({ folder }: SearchPlan, { kind, round }: Omit<SearchStep, 'tasks'>): string[] =>
  fs
    .readdirSync(folder)
    .filter((name) => name.startsWith(nameOf(kind, round)))
    .map((name) => path.join(folder, name));

/** Whether one of a step's files is this task's. */
export const isOf = (file: string, task: number): boolean =>
  path.basename(file).split('.')[1] === String(task);

/** Known after the step `count`. */
export const candidatesOf = (files: Files, plan: SearchPlan): number =>
  readBlock(files, fileOf(plan, 'count', 0, 0), 0).numbers[0];

const roundsNeeded = (files: Files, plan: SearchPlan): number => roundsFor(plan, candidatesOf(files, plan));

export const isNeeded = (files: Files, plan: SearchPlan, { round }: SearchStep): boolean =>
  round === 0 || round <= roundsNeeded(files, plan);

/** The files that no step after this one reads. */
export function spentBy(files: Files, plan: SearchPlan, step: SearchStep): string[] {
  const { kind, round } = step;
  if (kind === 'scan' || kind === 'count' || !isNeeded(files, plan, step)) return [];
  if (kind === 'match') return filesOf(plan, { kind: 'scan', round });
  return [...filesOf(plan, { kind: 'match', round }), ...filesOf(plan, { kind: 'fold', round: round - 1 })];
}

function passOf(files: Files, plan: SearchPlan, round: number): Pass {
  const { group } = plan;
  if (round === 0)
    return { partitions: partitionsFor(plan, (2 * allWindows(plan)) / (group + 1)), rounds: 1, round, group };
  const candidates = candidatesOf(files, plan);
  const rounds = roundsFor(plan, candidates);
  return { partitions: partitionsFor(plan, candidates / rounds), rounds, round: round - 1, group: 0 };
}

/** The windows that hold a repeated minimizer. That of a piece's last windows may be marked in the next. */
function* aroundMinimizers(minimizers: Iterable<Run>, piece: Starts, group: number): Generator<Run> {
  for (const { start, end, copy } of minimizers) yield { start: start - group + 1, end, copy };
  yield { start: piece.end - group + 1, end: piece.end, copy: 0 };
}

function* reporting(io: TaskIo, windows: Iterable<Starts>, piece: Starts): Generator<Starts> {
  const step = (piece.end - piece.start) / 64;
  let reported = piece.start;
  for (const run of windows) {
    if (run.start > reported + step) io.progress(((reported = run.start) - piece.start) / (64 * step));
    yield run;
  }
}

/** May be repeated at any time until what it reads is spent. */
export function runSearchTask(
  io: TaskIo,
  plan: SearchPlan,
  line: Line,
  step: SearchStep,
  task: number,
): void {
  const { files } = io;
  const { kind, round } = step;
  const { group, minLength } = plan;
  const output = fileOf(plan, kind, round, task);
  const piece = { start: task * 2 ** plan.pieceBits, end: (task + 1) * 2 ** plan.pieceBits };
  const marked = (reach: number): Iterable<Run> => {
    const [marks = []] = chunksIn(files, allOf(plan, 'match', round), (partition) => partition === task);
    return runsOfMarks(io, plan, piece, marks, reach);
  };

  if (kind === 'scan') {
    const windows =
      round === 0 ? line.windowsIn(piece) : new RunReader(files, [fileOf(plan, 'select', 0, task)]).until();
    const scan = { windows: reporting(io, windows, piece), read: line.read, output };
    scanWindows(io, plan, passOf(files, plan, round), scan);
  } else if (kind === 'match') {
    const isOwn = (partition: number): boolean => partition % plan.pieces === task;
    const partitions = chunksIn(files, allOf(plan, 'scan', round), isOwn);
    matchPartitions(io, plan, { partitions, marksFirst: round === 0 || plan.removeAll, output });
  } else if (kind === 'select') {
    let windows = line.windowsIn(piece);
    // Nothing before the corpus gets marks.
    if (group > 0 && piece.start >= plan.corpusStart)
      windows = intersection(windows, joined(aroundMinimizers(marked(group), piece, group), 1));
    let count = 0;
    const counted = function* (): Generator<Starts> {
      for (const run of windows) {
        count += run.end - run.start;
        yield run;
      }
    };
    writeRuns(files, output, counted());
    writeNumbers(files, `${output}.count`, [[count]]);
  } else if (kind === 'count') {
    const counts = allOf(plan, 'select', 0).map((file) => readBlock(files, `${file}.count`, 0).numbers[0]);
    writeNumbers(files, output, [[sum(counts)]]);
  } else {
    const earlier = new RunReader(files, round > 1 ? [fileOf(plan, 'fold', round - 1, task)] : []);
    writeRuns(files, output, joined(interleaved(marked(minLength), earlier), minLength));
  }
}

/** What the search found, from the piece that holds `position` on. Runs are not joined across pieces. */
export function readRepeats(files: Files, plan: SearchPlan, position: number): RunReader {
  const paths = allOf(plan, 'fold', roundsNeeded(files, plan));
  return new RunReader(files, paths.slice(Math.floor(position / 2 ** plan.pieceBits)));
}
