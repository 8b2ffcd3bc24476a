// What a build does for a string set before and after the sort.
import { symbolsIn } from '../../../algorithms/search/text.js';
import { separatorOf, type TextFile } from '../../../algorithms/text.js';
import { countSeparators } from '../../../checker/exact/separators.js';
import {
  loadSymbols,
  SliceReader,
  slicesOf,
  type Slice,
  type Subject,
} from '../../../checker/common/arrays.js';
import {
  Answers,
  answerSegments,
  boundsOf,
  openAnswers,
  planSegments,
  questionBytes,
  roundsOf,
} from '../../../checker/common/lookups.js';
import type { Answering, Segments } from '../../../checker/common/lookups.js';
import { askPositions } from '../../../checker/common/positions.js';
import { badInput } from '../../../io/errors.js';
import { emptyOutput, FileWriter } from '../../../io/files/file-cursors.js';
import { KiB, prefixSums } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { printable } from '../../corpus/file-names.js';
import { DocumentTable } from '../../format/document-table.js';
import type { Job } from '../../runtime/job.js';
import { documentArrayKernel, MARK_BYTES } from './kernels/document-array.host.js';

const CHUNK_BYTES = 256 * KiB;

/** The position of the first separator that ends no document. There must be one. */
function firstStray({ files }: Job, { path, length, symbolBytes }: TextFile, table: DocumentTable): number {
  const [spans, buffer] = [table.spans(), new Uint8Array(CHUNK_BYTES)];
  for (let start = 0; ; start += CHUNK_BYTES / symbolBytes) {
    const bytes = buffer.subarray(0, (length - start) * symbolBytes);
    files.read(path, start * symbolBytes, bytes);
    const symbols = symbolsIn(bytes, symbolBytes);
    for (let at = -1; (at = symbols.indexOf(separatorOf(symbolBytes), at + 1)) >= 0;) {
      const span = spans.next().value!;
      if (start + at < span.start + span.length) return start + at;
    }
  }
}

/** Refuses a text in which a document holds the separator. The table at `docs` names its sources from `folder`. */
export async function confirmStringSet(
  job: Job,
  text: TextFile,
  docs: string,
  folder: string,
): Promise<void> {
  const separators = (await job.workspace.phase('', 0, (inner) => countSeparators(inner, text))).at(-1);
  const table = DocumentTable.open(docs, folder);
  try {
    if (separators === table.count) return;
    const { source, number } = table.document(table.indexAt(firstStray(job, text, table)));
    const { path, format } = table.source(source);
    const document = `${format === 'raw' ? '' : `Record ${number} of `}${printable(path)}`;
    const symbol = `the symbol ${separatorOf(text.symbolBytes)}, which ends each string of a string set`;
    throw badInput(`${document} holds ${symbol}. Leave that input out, or build without --string-set.`);
  } finally {
    table.close();
  }
}

/** Answers with the number of separators in the segment before a position. */
const rankPositions = defineTask(import.meta.url, function rankPositions(io, args: Answering) {
  const { segments } = args;
  const { text, shift } = segments;
  const { markSeparators, answerRanks } = io.kernel(documentArrayKernel);
  const symbols = io.arena.allocate(2 ** shift * text.symbolBytes);
  const marks = io.arena.allocate(MARK_BYTES * Math.ceil(2 ** shift / 32));
  const counts: number[] = [];
  const load = (segment: number): void => {
    const [from, to] = boundsOf(segments, segment);
    loadSymbols(io, text, from, to, symbols);
    counts.push(markSeparators(symbols, to - from, text.symbolBytes, marks));
  };
  const ends = answerSegments(io, args, load, (questions, answers) =>
    answerRanks(questions, answers, questionBytes(segments), marks),
  );
  return { summary: counts, ends };
});

const writeDocuments = defineTask(
  import.meta.url,
  function writeDocuments(
    io,
    args: { segments: Segments; slice: Slice; sections: Lane[]; before: number[]; path: string },
  ) {
    const { segments, slice } = args;
    const { width } = slice.positions;
    const answers = openAnswers(io, segments, args.sections);
    const before = io.arena.allocateIntegers(args.before);
    const out = new FileWriter(io, emptyOutput(args.path, slice.first * width), segments.frameBytes).address;
    new SliceReader(io, slice, segments.frameBytes).forEachBatch((entries) =>
      io.kernel(documentArrayKernel).writeDocuments(entries, answers, before, out, width),
    );
  },
);

/** A round's questions and answers take this much disk for each symbol. */
const ROUND_BYTES = 2;

/** A rank's document is the number of separators before its position, which a lookup gives. Takes `share` of the job. */
export async function writeDocumentArray(
  job: Job,
  subject: Subject,
  path: string,
  share: number,
): Promise<void> {
  const { text } = subject;
  job.output(path);
  const segments = planSegments(job.workspace.limits, text, text.symbolBytes + MARK_BYTES / 32);
  const rounds = Math.ceil((2 * questionBytes(segments)) / ROUND_BYTES);
  const slices = slicesOf(subject, text.length, rounds * segments.slicesPerRound);
  const lookup = {
    name: '',
    ask: askPositions,
    answer: rankPositions,
    questionsPerEntry: 1,
    extra: { back: 0 },
    segments,
  };
  for (const round of roundsOf(segments, slices)) {
    await job.workspace.phase('document array', (share * round.length) / slices.length, async (workspace) => {
      const answers = await new Answers<number[]>(workspace, segments).lookUp(workspace, lookup, round, 0.6);
      const before = prefixSums(answers.summaries.flat());
      await workspace.phase('', 0.4, (inner) =>
        inner.map(writeDocuments, round.length, segments.memory, (i) => ({
          segments,
          slice: round[i],
          sections: answers.sectionsOf(i),
          before,
          path,
        })),
      );
    });
  }
}
