// Which documents of an index are sequences, and of what.
import type { Sequences } from '../../../algorithms/search/matches.js';
import { alphabetOf } from '../../corpus/alphabet.js';
import type { Manifest } from '../../format/manifest.js';
import { isSequenceFormat } from '../../format/table-format.js';
import type { IndexedCorpus } from './indexed-corpus.js';

export interface SequenceKind {
  readonly nucleotides: boolean;
  /** The index has records of FASTA or FASTQ. Without any, `build --alphabet` has declared all of it sequences. */
  readonly hasRecords: boolean;
}

/** Whether some documents are from FASTA or FASTQ. The manifest can mostly tell, which spares a look at each source. */
export function hasRecords(corpus: IndexedCorpus): boolean {
  const { sequence, format } = corpus.files.manifest.options;
  if (sequence === true || format !== 'mixed') return sequence === true;
  for (const source of corpus.sources()) if (isSequenceFormat(source.format)) return true;
  return false;
}

/** Nothing, for an index without sequences. `options` are those of the whole index. */
export function sequenceKindOf(
  options: Manifest['options'],
  shards: Iterable<IndexedCorpus>,
): SequenceKind | undefined {
  if (!options.alphabet && options.sequence !== true && options.format !== 'mixed') return undefined;
  for (const corpus of shards) {
    if (!hasRecords(corpus)) continue;
    const { alphabet } = alphabetOf(
      { ...corpus.files.manifest.options, ...options },
      corpus.table,
      (at, bytes) => corpus.text.read(at, bytes),
    );
    return { nucleotides: alphabet === 'nucleotides', hasRecords: true };
  }
  return options.alphabet
    ? { nucleotides: options.alphabet === 'nucleotides', hasRecords: false }
    : undefined;
}

function bordersIn(corpus: IndexedCorpus): number[] {
  const borders = [0];
  for (const { format, firstDocument, documents } of corpus.sources()) {
    const inSequences = borders.length % 2 === 0;
    if (documents === 0 || isSequenceFormat(format) === inSequences) continue;
    borders.push(corpus.documents.numbered(firstDocument).start);
  }
  return borders;
}

/** How a pattern matches in one shard of such an index. */
export function sequencesIn(
  corpus: IndexedCorpus,
  { nucleotides, hasRecords }: SequenceKind,
): Sequences | undefined {
  const { sequence, format } = corpus.files.manifest.options;
  if (!hasRecords || sequence === true) return { nucleotides, keepsCase: !hasRecords };
  let borders: number[] | undefined;
  return format === 'mixed'
    ? { nucleotides, keepsCase: false, borders: () => (borders ??= bordersIn(corpus)) }
    : undefined;
}
