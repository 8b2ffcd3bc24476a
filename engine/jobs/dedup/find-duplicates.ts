// Runs the search for repeated windows on an open index, and reads its outcome document by document.
import path from 'node:path';
import type { TextFile } from '../../../algorithms/text.js';
import { flagCrossingWindows } from '../../../algorithms/dedup/crossing-windows.js';
import { duplicateRanges, ForwardFile, wholeCharacters } from '../../../algorithms/dedup/duplicate-ranges.js';
import { bitmapBytes, scratchFolder } from '../../../algorithms/dedup/ranks.js';
import { markRepeatedWindows } from '../../../algorithms/dedup/repeated-windows.js';
import { writeLcpArray } from '../../../algorithms/lcp/lcp-array.js';
import type { Span } from '../../../algorithms/search/text.js';
import { plainBufferBytes } from '../../../io/tasks/workspace.js';
import type { Job } from '../../runtime/job.js';
import { threadsForLcp } from '../lcp/lcp.js';
import type { JobOptions } from '../../options/options.js';
import type { IndexedCorpus, Source } from '../query/indexed-corpus.js';
import { onThreads } from '../../runtime/resources.js';

export interface DuplicateRule extends JobOptions {
  /** The length of the windows that are compared, in symbols. */
  readonly minLength: number;
  /** Also removes the first occurrence of each repeated window. */
  readonly removeAll?: boolean;
}

/** A document's duplicates, as positions in the text. Quick when documents are asked for in order. */
export type RangesOf = (document: Span, source: Source) => Iterable<Span>;

// Rough shares of the job's time. What is left goes to reading the marks.
const SHARES = { lcp: 0.7, crossing: 0.2, repeats: 0.6 };

const textOf = ({ files: { manifest, paths } }: IndexedCorpus): TextFile => ({
  path: paths.text,
  length: manifest.n,
  symbolBytes: manifest.symbolBytes,
});

/** The options for a job that calls `findDuplicates`. Refuses if it could not compute an LCP array that it needs. */
export function withRoomForLcp<Rule extends DuplicateRule>(corpus: IndexedCorpus, rule: Rule): Rule {
  const text = textOf(corpus);
  if (corpus.files.paths.lcp || rule.minLength >= text.length) return rule;
  return onThreads(rule, threadsForLcp(text, rule));
}

async function temporaryLcp(
  job: Job,
  corpus: IndexedCorpus,
  folder: string,
  options: JobOptions,
): Promise<string> {
  const { manifest, paths } = corpus.files;
  const text = textOf(corpus);
  const sa = { path: paths.sa, width: manifest.width };
  options.onNotice?.(
    'The index has no LCP array, so one is computed for this run. A build with --lcp keeps one.',
  );
  const output = job.output(path.join(folder, 'lcp'));
  await job.workspace.phase('lcp', SHARES.lcp, (inner) => writeLcpArray(inner, { text, sa, output }));
  return output.path;
}

export async function findDuplicates(
  job: Job,
  corpus: IndexedCorpus,
  rule: DuplicateRule,
): Promise<RangesOf> {
  const { workspace } = job;
  const { manifest, paths } = corpus.files;
  const { minLength, removeAll = false } = rule;
  if (minLength >= manifest.n) return () => [];

  const folder = await workspace.phase('dedup', 0, (inner) => inner.run(scratchFolder, undefined));
  const lcp = paths.lcp ?? (await temporaryLcp(job, corpus, folder, rule));
  const scale = paths.lcp ? 1 : 1 - SHARES.lcp;
  const windows = { sa: paths.sa, width: manifest.width, textLength: manifest.n, minLength };
  // Otherwise windows that leave their document equal only each other, and are dropped at the end.
  const crossing = corpus.matches.separatorIsAmbiguous
    ? await workspace.phase('dedup', scale * SHARES.crossing, (inner) =>
        flagCrossingWindows(inner, windows, corpus.table!.starts, folder),
      )
    : undefined;
  const marksPath = path.join(folder, 'marks');
  await workspace.phase('dedup', scale * SHARES.repeats, (inner) =>
    markRepeatedWindows(inner, { ...windows, lcp, removeAll, crossing }, marksPath),
  );
  for (const spent of [crossing, paths.lcp ? undefined : lcp]) if (spent) job.files.shrink(spent, 0);

  const bufferBytes = plainBufferBytes(workspace.limits);
  const marks = new ForwardFile(job.files, marksPath, bitmapBytes(manifest.n), bufferBytes);
  const text = new ForwardFile(job.files, paths.text, manifest.files.text.size, bufferBytes);
  return (document, { format }) => {
    const ranges = duplicateRanges(marks, document, minLength);
    return format === 'raw' ? ranges : wholeCharacters(ranges, text);
  };
}
