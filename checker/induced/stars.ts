// Picks the S* suffixes out of an array, in its order, as a sparse array with LCP values.
// Cost: a lookup of one byte for each entry, and two scans of the arrays.
import { FileReader } from '../../io/files/file-cursors.js';
import { sum } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { loadSymbols, slicesOf, symbolsOf, type Slice, type Subject } from '../shared/arrays.js';
import {
  answerSlices,
  boundsOf,
  lanesOfSlice,
  lookUpInRounds,
  planSegments,
  type Answering,
  type Segments,
} from '../shared/lookups.js';
import { askPositions } from '../shared/positions.js';
import { positionsKernel } from '../kernels/positions.host.js';
import { DIGITS, readIntegers } from '../exact/preceding.js';
import { reslice } from '../fingerprint/reslice.js';
import { subsetKernel } from '../kernels/subset.host.js';

const ROUNDS = 2;

/** For each segment, whether the suffix after it is of type S. Reads only the runs at their starts. */
const findTypes = defineTask(import.meta.url, function findTypes(io, segments: Segments) {
  const { text, count, frameBytes } = segments;
  const endsInS: boolean[] = Array(count).fill(false);
  for (let segment = count - 1; segment > 0; segment--) {
    const [from, to] = boundsOf(segments, segment);
    if (from === to) continue;
    const close = io.scope();
    const range = symbolsOf(text, from, Math.min(text.length, to + 1));
    const reader = new FileReader(io, range, { recordBytes: text.symbolBytes, bufferBytes: frameBytes });
    const slope = io.kernel(subsetKernel).firstSlope(reader.address, text.symbolBytes);
    endsInS[segment - 1] = slope === 0 ? endsInS[segment] : slope > 0;
    close();
  }
  return endsInS;
});

/** Returns how many answers were yes. */
const answerStars = defineTask(
  import.meta.url,
  function answerStars(io, args: Answering & { endsInS: boolean[] }) {
    const { segments, work, endsInS } = args;
    const { text, shift } = segments;
    const { length, symbolBytes } = text;
    const window = io.arena.allocate((2 ** shift + 2) * symbolBytes);
    const symbols = window + symbolBytes;
    const marks = io.arena.allocate(2 ** shift);
    const counts = io.arena.allocateZeroed(8 * DIGITS);
    for (const lanes of work) {
      const [from, to] = boundsOf(segments, lanes.segment);
      // A 0 on either side of the text keeps its first position from being S*, and makes its last L.
      io.arena.bytes(window, (to - from + 2) * symbolBytes).fill(0);
      loadSymbols(io, text, Math.max(0, from - 1), Math.min(length, to + 1), from > 0 ? window : symbols);
      io.kernel(subsetKernel).markStars(marks, symbols, to - from, symbolBytes, endsInS[lanes.segment]);
      answerSlices(io, lanes, (questions, answers) =>
        io.kernel(positionsKernel).answerSymbols(questions, answers, shift, marks, 1, counts),
      );
    }
    return readIntegers(io, counts, 2)[1];
  },
);

/** Takes up 0.3 of `workspace`'s phase, and lasts as long as it. */
export async function pickStars(workspace: Workspace, subject: Subject): Promise<Slice[]> {
  const { text } = subject;
  const segments = planSegments(workspace.limits, text, text.symbolBytes + 1);
  const slices = slicesOf(subject, text.length, ROUNDS * segments.threads);
  const marks = workspace.vector('marks', { frameBytes: segments.frameBytes });
  const counts = await workspace.phase('types', 0.2, async (inner) => {
    const extra = { back: 0, endsInS: await inner.run(findTypes, segments) };
    const lookup = { name: 'S* types', ask: askPositions, answer: answerStars, extra, segments };
    return lookUpInRounds(inner, lookup, slices, marks);
  });
  const sources = slices.map((slice, i) => ({
    slice,
    marks: { segments, lanes: lanesOfSlice(marks, segments, i) },
  }));
  return reslice(workspace, 'pick', text, sources, sum(counts.flat()));
}
