// What `dedup` tells a person: the totals, the sources and test documents that are hit most, and the ranges' lengths.
import type { Amount, DedupResult, LengthBin, SourceShare, TestDocument } from '../../engine/index.js';
import { counted } from '../../engine/corpus/file-names.js';
import { placeField } from './result-stream.js';

const MOST_LISTED = 20;

const percent = (share: number): string => `${(100 * share).toFixed(2)}%`;

const amount = ({ duplicateSymbols, symbols, share }: Amount): string =>
  `${duplicateSymbols} of ${symbols} symbols (${percent(share)})`;

/** The items with the largest shares, of more than memory may hold. */
export class Leaders<Item extends Amount> {
  private readonly items: Item[] = [];
  private count = 0;

  add = (item: Item): void => {
    const place = this.items.findLastIndex(({ share }) => share >= item.share) + 1;
    this.items.splice(place, 0, item);
    this.items.splice(MOST_LISTED);
    this.count++;
  };

  lines(title: string, describe: (item: Item) => string): string[] {
    const more = this.count - this.items.length;
    return [
      ...(this.count > 0 ? [`${title}:`] : []),
      ...this.items.map((item) => `  ${percent(item.share).padStart(7)}  ${describe(item)}`),
      ...(more > 0 ? [`  and ${more} more, which --json lists`] : []),
    ];
  }
}

export function headline(result: DedupResult): string {
  const { output, removedSymbols, symbols, droppedDocuments: dropped, perShard } = result;
  const documents = `${result.changedDocuments} of ${result.documents} documents`;
  const removed = { symbols, duplicateSymbols: removedSymbols, share: removedSymbols / (symbols || 1) };
  return [
    output
      ? `Removed ${amount(removed)} from ${documents}, and wrote ${output}.`
      : `Duplicates: ${amount(result)} in ${documents}.`,
    dropped > 0 && `Documents left out whole: ${dropped}.`,
    result.skippedRecords > 0 &&
      `Records that the build skipped: ${result.skippedRecords}` +
        (output
          ? `, of which ${result.carriedRecords} are written unchanged.`
          : ', which were not searched.'),
    perShard && 'Each shard was taken alone: repeats between shards were not looked for.',
  ]
    .filter(Boolean)
    .join(' ');
}

const binLine = ({ shortest, longest, ranges, symbols }: LengthBin): string =>
  `  ${`${shortest} to ${longest}`.padEnd(16)} ${counted(ranges, 'range')}, ${counted(symbols, 'symbol')}`;

export function details(
  { histogram, against }: DedupResult,
  sources: Leaders<SourceShare>,
  tests: Leaders<TestDocument>,
): string[] {
  const lines = [
    ...sources.lines('By source', placeField),
    ...(histogram.length > 0 ? ['By length:', ...histogram.map(binLine)] : []),
  ];
  if (!against) return lines;
  const { contaminatedDocuments, documents, shortDocuments } = against;
  return [
    ...lines,
    `Of the test set, the corpus has ${amount(against)}, in ${contaminatedDocuments} of ${documents} documents.`,
    ...(shortDocuments > 0 ? [`Test documents too short to be found: ${shortDocuments}.`] : []),
    ...tests.lines(
      'By test document',
      (test) => `${placeField(test)}, first in ${placeField(test.ranges[0].copy)}`,
    ),
  ];
}
