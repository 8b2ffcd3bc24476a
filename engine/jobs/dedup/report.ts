// Lists and counts what the search found, in one pass over the documents and one over the test set.
import type { Counters } from '../../../io/files/counters.js';
import { lastAtMost, prefixSums } from '../../../io/numbers.js';
import { skippedIn, wholeSources } from '../../corpus/write/sources.js';
import type { Origin } from '../query/indexed-corpus.js';
import { Cuts, type Findings } from './cuts.js';
import type { DedupOptions } from './options.js';
import type { Pacer } from './pacer.js';
import {
  amountOf,
  Histogram,
  type Contamination,
  type Copy,
  type SourceShare,
  type TestDocument,
  type Totals,
} from './result.js';
import { lengthOf, OpenText, type TextFiles } from './texts.js';

export type Listeners = Pick<DedupOptions, 'onRange' | 'onSource' | 'onTestDocument'>;

/** Each holds six files. */
const MOST_KEPT_OPEN = 12;

/** Names the document at a position of the line. */
class Copies {
  private readonly starts: number[];
  private readonly firstDocuments: number[];
  /** The one used last comes last. */
  private readonly open = new Map<TextFiles, OpenText>();

  constructor(
    private readonly findings: Findings,
    private readonly counters: Counters,
  ) {
    const { shards } = findings.subject;
    this.starts = prefixSums(shards.map(lengthOf));
    this.firstDocuments = prefixSums(shards.map(({ manifest }) => Number(manifest.options.documents ?? 1)));
  }

  /** With the document's number in the whole corpus. */
  originIn(shard: number, text: OpenText, document: number): Origin {
    return { ...text.documents.originOf(document), document: this.firstDocuments[shard] + document };
  }

  at(place: number): Copy {
    const { plan, subject } = this.findings;
    const isTest = subject.tests !== undefined && place < plan.corpusStart;
    const position = place < plan.corpusStart ? place : place - plan.corpusStart;
    const shard = isTest ? 0 : lastAtMost(this.starts, position);
    const text = this.textOf(isTest ? subject.tests! : subject.shards[shard]);
    const { index, start } = text.documents.at(position - this.starts[shard]);
    return { ...this.originIn(shard, text, index), offset: position - this.starts[shard] - start };
  }

  close(): void {
    for (const text of this.open.values()) text.close();
  }

  private textOf(files: TextFiles): OpenText {
    const { open } = this;
    const text = open.get(files) ?? new OpenText(files, this.counters);
    open.delete(files);
    if (open.set(files, text).size > MOST_KEPT_OPEN) {
      const [[oldest, stale]] = open;
      stale.close();
      open.delete(oldest);
    }
    return text;
  }
}

interface Pass {
  readonly findings: Findings;
  readonly copies: Copies;
  readonly pacer: Pacer;
}

/** `perSource` has the symbols of each source's documents in each shard, then those in ranges. */
async function tallyCorpus({ findings, copies, pacer }: Pass, onRange: Listeners['onRange']) {
  const { subject, plan, rule } = findings;
  const counts = { rangeCount: 0, documents: 0, changedDocuments: 0, droppedDocuments: 0, removedSymbols: 0 };
  const [histogram, perSource] = [new Histogram(), [] as number[]];
  let before = 0;
  for (const [shard, files] of subject.shards.entries()) {
    const text = new OpenText(files, pacer.files.counters);
    try {
      const cuts = new Cuts(findings, pacer.files, text, plan.corpusStart + before);
      const documents = text.documents.all();
      for (const source of text.documents.sources()) {
        let [symbols, duplicates] = [0, 0];
        for (let i = 0; i < source.documents; i++) {
          const document = documents.next().value!;
          let [repeated, origin] = [0, undefined as Origin | undefined];
          for (const { start, end, copy } of cuts.repeatsOf(document, source)) {
            repeated += end - start;
            counts.rangeCount++;
            histogram.add(end - start);
            if (onRange) {
              origin ??= copies.originIn(shard, text, document.index);
              await onRange({
                ...origin,
                start: start - document.start,
                end: end - document.start,
                copy: copies.at(copy),
              });
            }
            const pause = pacer.pace(before + end);
            if (pause) await pause;
          }
          const length = document.end - document.start;
          const isDropped = cuts.isDropped(document, source, repeated);
          symbols += length;
          duplicates += repeated;
          counts.changedDocuments += Number(repeated > 0);
          counts.droppedDocuments += Number(isDropped);
          counts.removedSymbols += isDropped ? length : rule.dropDocuments === undefined ? repeated : 0;
          const pause = pacer.pace(before + document.end);
          if (pause) await pause;
        }
        counts.documents += source.documents;
        perSource.push(source.documents, symbols, duplicates);
      }
    } finally {
      text.close();
    }
    before += text.length;
  }
  return { counts, histogram: histogram.bins, perSource };
}

async function tallyTests(
  { findings, copies, pacer }: Pass,
  onDocument: (document: TestDocument) => unknown,
): Promise<Contamination> {
  const { subject, plan } = findings;
  const text = new OpenText(subject.tests!, pacer.files.counters);
  const counts = { documents: 0, contaminatedDocuments: 0, shortDocuments: 0 };
  let [symbols, duplicates] = [0, 0];
  try {
    const [cuts, documents] = [new Cuts(findings, pacer.files, text, plan.corpusEnd), text.documents.all()];
    for (const source of text.documents.sources()) {
      for (let i = 0; i < source.documents; i++) {
        const document = documents.next().value!;
        const length = document.end - document.start;
        const ranges = Array.from(cuts.repeatsOf(document, source), ({ start, end, copy }) => {
          return { start: start - document.start, end: end - document.start, copy: copies.at(copy) };
        });
        const repeated = ranges.reduce((total, { start, end }) => total + end - start, 0);
        await onDocument({
          ...text.documents.originOf(document.index),
          ...amountOf(length, repeated),
          ranges,
        });
        symbols += length;
        duplicates += repeated;
        counts.documents++;
        counts.contaminatedDocuments += Number(repeated > 0);
        counts.shortDocuments += Number(length < plan.minLength);
        await pacer.pace(plan.corpusLength);
      }
    }
  } finally {
    text.close();
  }
  return { ...amountOf(symbols, duplicates), ...counts };
}

/** A listener, or else a list. */
export function collector<Item>(listener?: (item: Item) => unknown): {
  add(item: Item): unknown;
  list?: Item[];
} {
  const list: Item[] = [];
  return listener ? { add: listener } : { add: (item) => list.push(item), list };
}

export async function report(findings: Findings, listeners: Listeners, pacer: Pacer): Promise<Totals> {
  const { shards, tests } = findings.subject;
  const pass = { findings, pacer, copies: new Copies(findings, pacer.files.counters) };
  try {
    const { counts, histogram, perSource } = await tallyCorpus(pass, listeners.onRange);
    const sources = collector<SourceShare>(listeners.onSource);
    let [symbols, duplicates, at] = [0, 0, 0];
    for (const source of wholeSources(shards)) {
      const before = { symbols, duplicates };
      let documents = 0;
      do {
        documents += perSource[at++];
        symbols += perSource[at++];
        duplicates += perSource[at++];
      } while (documents < source.documents);
      await sources.add({
        source: source.path,
        ...amountOf(symbols - before.symbols, duplicates - before.duplicates),
      });
    }
    const totals = {
      ...amountOf(symbols, duplicates),
      ...counts,
      skippedRecords: skippedIn(shards),
      histogram,
      sources: sources.list,
    };
    if (!tests) return totals;
    const documents = collector<TestDocument>(listeners.onTestDocument);
    return { ...totals, against: await tallyTests(pass, documents.add), testDocuments: documents.list };
  } finally {
    pass.copies.close();
  }
}
