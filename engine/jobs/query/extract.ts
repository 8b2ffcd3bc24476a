// What a document says.
import { badInput } from '../../../io/errors.js';
import { wholeNumber } from '../../../io/options/values.js';
import { NUMBER, type Schema } from '../../../io/options/arguments.js';
import type { Excerpt, Excerpter } from './excerpt.js';
import type { Origin } from './indexed-corpus.js';
import type { ShardSet } from './shard-set.js';

export interface ExtractOptions {
  /** In symbols, from the document's start. Default: 0. */
  readonly start?: number;
  /** Exclusive. Default, and at most: the document's length. */
  readonly end?: number;
}

export const EXTRACT_OPTIONS: Schema<ExtractOptions> = { start: NUMBER, end: NUMBER };

export interface Extract<Part = Excerpt> extends Origin, Required<ExtractOptions> {
  /** Of the whole document. */
  readonly length: number;
  readonly text: Part;
}

export function extract<Part>(
  shards: ShardSet,
  document: number,
  options: ExtractOptions,
  excerpt: Excerpter<Part>,
): Extract<Part> {
  if (wholeNumber(document, 0, '--document') >= shards.documents) {
    throw badInput(`There is no document ${document}: the index has ${shards.documents}, counted from 0.`);
  }
  const shard = shards.holderOf(document);
  const index = document - shard.firstDocument;
  const span = shard.corpus.documents.numbered(index);
  const length = span.end - span.start;
  const start = wholeNumber(options.start ?? 0, 0, '--start');
  if (start > length)
    throw badInput(`--start ${start} is past the end of document ${document}, which is at ${length}.`);
  const end = Math.min(length, wholeNumber(options.end ?? length, start, '--end'));
  const text = excerpt(shard.corpus.text, span.start + start, span.start + end);
  return { ...shards.originOf(shard, index), length, start, end, text };
}
