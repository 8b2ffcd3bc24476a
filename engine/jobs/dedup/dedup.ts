// Finds the duplicates of an index's corpus, and lists them or writes the corpus without them.
import path from 'node:path';
import { MiB } from '../../../io/numbers.js';
import {
  checkArguments,
  CALLBACK,
  JOB_OPTIONS,
  NUMBER,
  PATH,
  SWITCH,
  type Schema,
} from '../../options/arguments.js';
import { checkSource } from '../../corpus/records.js';
import { STDIN } from '../../format/table-format.js';
import { runJob, writableOrTemp } from '../../runtime/job.js';
import { wholeNumber, type JobOptions, type JobStats } from '../../options/options.js';
import { withCorpus, type IndexedCorpus, type Origin } from '../query/indexed-corpus.js';
import { limitsFor } from '../../runtime/resources.js';
import { findShardedIndex } from '../../shards/manifest.js';
import { withStaging, type Staging } from '../../store/staging.js';
import { CorpusWriter, isReadAgain, type Rewriting } from '../../corpus/write/corpus-writer.js';
import { destinationOf, type Destination } from '../../corpus/write/destination.js';
import { findDuplicates, withRoomForLcp, type DuplicateRule } from './find-duplicates.js';
import { Pacer } from './pacer.js';
import { dedupShards } from './per-shard.js';

export interface DuplicateRange extends Origin {
  /** The symbols [start, end), counted from the document's start. */
  readonly start: number;
  readonly end: number;
}

export interface DedupOptions extends DuplicateRule {
  /** Where to write the corpus without its duplicates: a file, or with a final slash a folder. */
  readonly output?: string;
  /** Replaces an output file that exists. */
  readonly force?: boolean;
  /** A sharded index is refused without this. Each shard is then taken alone, and `output` is a folder. */
  readonly perShard?: boolean;
  /** Gets each range, in the corpus's order. If it returns a promise, the next range waits for it. */
  readonly onRange?: (range: DuplicateRange) => unknown;
}

const DEDUP_OPTIONS: Schema<DedupOptions> = {
  ...JOB_OPTIONS,
  minLength: NUMBER,
  removeAll: SWITCH,
  output: PATH,
  force: SWITCH,
  perShard: SWITCH,
  onRange: CALLBACK,
};

export interface DedupResult {
  /** Of all documents, without separators. */
  readonly symbols: number;
  readonly duplicateSymbols: number;
  /** `duplicateSymbols / symbols`, from 0 to 1. */
  readonly share: number;
  readonly rangeCount: number;
  readonly documents: number;
  readonly changedDocuments: number;
  readonly output?: string;
  readonly stats: JobStats;
  /** Set if the figures are sums over shards, and so miss the repeats between shards. */
  readonly perShard?: true;
  readonly shards?: readonly (DedupResult & { readonly prefix: string })[];
}

/** The buffers and the garbage of listing or writing, with a zstd window of the usual size. */
const PASS_BYTES = 32 * MiB;

async function tally({ corpus, rangesOf, pacer }: Rewriting, { onRange }: DedupOptions) {
  const documents = corpus.documents.all()[Symbol.iterator]();
  let [symbols, duplicateSymbols, rangeCount, changedDocuments] = [0, 0, 0, 0];
  for (const source of corpus.sources()) {
    for (let i = 0; i < source.documents; i++) {
      const document = documents.next().value!;
      const before = rangeCount;
      let origin: Origin | undefined;
      for (const { start, end } of rangesOf(document, source)) {
        duplicateSymbols += end - start;
        rangeCount++;
        if (onRange) {
          const { source, record, name } = (origin ??= corpus.originOf(document.index));
          const [from, to] = [start - document.start, end - document.start];
          await onRange({ source, document: document.index, record, name, start: from, end: to });
        }
        if (pacer.due) await pacer.pause(end);
      }
      symbols += document.end - document.start;
      if (rangeCount > before) changedDocuments++;
      if (pacer.due) await pacer.pause(document.end);
    }
  }
  const share = symbols === 0 ? 0 : duplicateSymbols / symbols;
  return {
    symbols,
    duplicateSymbols,
    share,
    rangeCount,
    documents: corpus.documents.count,
    changedDocuments,
  };
}

/** Checks the sources that will be read again, and says whether there are any. */
function checkSources(corpus: IndexedCorpus, { nameOf }: Destination, { onNotice }: JobOptions): boolean {
  let [readsAgain, skipped, rawFiles] = [false, 0, 0];
  for (const source of corpus.table?.sources() ?? []) {
    skipped += source.skipped;
    if (source.format === 'raw') rawFiles++;
    if (isReadAgain(source)) {
      checkSource(source);
      readsAgain = true;
    } else if (source.path === STDIN && source.format !== 'raw' && source.format !== 'lines') {
      const kept =
        source.format === 'jsonl' ? 'with their text field alone' : 'as FASTA, with their names alone';
      onNotice?.(`Standard input cannot be read again, so its records are written ${kept}.`);
    }
  }
  if (skipped > 0) onNotice?.(`The output leaves out the bad records that the build skipped: ${skipped}.`);
  if (rawFiles > 1 && !nameOf)
    onNotice?.('The raw files are joined into one. End -o with a slash to keep them apart.');
  return readsAgain;
}

/** The arena stays resident to the job's end, so it must leave room for the passes on this thread. */
function leavingRoom(corpus: IndexedCorpus, options: DedupOptions, readerBytes: number): DedupOptions {
  const shareOut: typeof limitsFor = (budget, threads) => {
    const limits = limitsFor(budget, threads);
    const room = Math.min(PASS_BYTES + readerBytes, limits.memory / 2);
    return { ...limits, memory: Math.floor(limits.memory - room) };
  };
  return withRoomForLcp(corpus, { ...options, shareOut });
}

async function run(
  corpus: IndexedCorpus,
  options: DedupOptions,
  target?: { destination: Destination; staging: Staging },
): Promise<DedupResult> {
  const { prefix, manifest } = corpus.files;
  const pacer = new Pacer(options);
  const setting = {
    options: { ...options, onProgress: pacer.report },
    inputBytes: manifest.files.text.size,
    diskTarget: manifest.n * (manifest.width + manifest.symbolBytes),
    near: target?.staging ?? writableOrTemp(path.dirname(prefix), options),
  };
  const { result, stats } = await runJob(setting, async (job) => {
    const rangesOf = await findDuplicates(job, corpus, options);
    const parts = { job, corpus, rangesOf, pacer, options };
    const pass = <Result>(phase: string, until: number, body: () => Promise<Result>): Promise<Result> =>
      job.workspace.phase(phase, 0, () => {
        pacer.begin({ phase, textLength: Math.max(1, manifest.n), until });
        return body();
      });
    const totals = await pass('ranges', target ? 0 : 1, () => tally(parts, options));
    if (!target) return totals;
    const { destination, staging } = target;
    await pass('write', 1, () =>
      new CorpusWriter(parts).write(destination, staging.pathOf(destination.path)),
    );
    return totals;
  });
  await target?.staging.publish([target.destination.path]);
  return { ...result, ...(target && { output: options.output }), stats };
}

/**
 * A symbol is a duplicate if it lies in a window of `minLength` symbols that also occurs earlier, or
 * with `removeAll` anywhere else. Each of the two windows lies inside a document.
 */
export async function dedup(index: string, options: DedupOptions): Promise<DedupResult> {
  checkArguments('dedup', [index], options, DEDUP_OPTIONS);
  wholeNumber(options?.minLength, 1, '--min-length');
  const sharded = findShardedIndex(index);
  if (sharded) return dedupShards(sharded, options, dedup);
  return withCorpus(index, options, async (corpus) => {
    if (options.output === undefined) return run(corpus, leavingRoom(corpus, options, 0));
    const destination = destinationOf(corpus, options.output, options.force);
    const readsAgain = checkSources(corpus, destination, options);
    const budgeted = leavingRoom(corpus, options, readsAgain ? corpus.table!.settings().maxRecordBytes : 0);
    return withStaging(destination.path, (staging) => run(corpus, budgeted, { destination, staging }));
  });
}
