// `count` and `locate` for the library. An open index holds up to three files of a shard open, and loads none.
import { continuesCharacter, type Span, type Symbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { checkArguments, CALLBACK, SIGNAL, type Schema } from '../../options/arguments.js';
import { wholeNumber } from '../../options/options.js';
import type { OpenOptions } from '../../format/index-files.js';
import type { IndexedCorpus, Origin } from './indexed-corpus.js';
import { isLowerCase, toSymbols, toUpperCase, type Pattern } from './pattern.js';
import { ShardSet } from './shard-set.js';

export const DEFAULT_CONTEXT = 40;
const LARGEST_CONTEXT = MiB;
/** The most bytes that follow the first of a UTF-8 character. */
const CONTINUATIONS = 3;

export interface LocateOptions {
  /** The most hits. Default: all. */
  readonly limit?: number;
  /** The most symbols to give on each side of a match. Default: 40. */
  readonly context?: number;
}

const OPEN_OPTIONS: Schema<OpenOptions> = {
  signal: SIGNAL,
  onNotice: CALLBACK,
};

/** Text for an index of bytes, with U+FFFD for what is not UTF-8; tokens for one of wider symbols. */
export type Excerpt = string | number[];

export interface Hit extends Origin {
  /** In symbols, from the document's start. */
  readonly offset: number;
  readonly before: Excerpt;
  readonly match: Excerpt;
  readonly after: Excerpt;
}

export interface Index {
  /** The bytes of each symbol: 1, 2 or 4. */
  readonly symbolBytes: number;
  readonly documents: number;
  /** Overlapping matches count, and none spans two documents. */
  count(pattern: Pattern): number;
  /** Reads hits as they are asked for. Up to 262,144 come in the corpus's order, more in ordered batches. */
  locate(pattern: Pattern, options?: LocateOptions): IterableIterator<Hit>;
  close(): void;
}

const excerptOf = (symbols: Symbols): Excerpt =>
  symbols instanceof Uint8Array
    ? Buffer.from(symbols.buffer, symbols.byteOffset, symbols.length).toString()
    : Array.from(symbols);

/** The symbols around a match, as far as its document goes, and without half a character at either edge. */
function surroundings(corpus: IndexedCorpus, document: Span, match: Span, context: number): Excerpt[] {
  if (context === 0) return corpus.text.symbolBytes === 1 ? ['', ''] : [[], []];
  const start = Math.max(document.start, match.start - context);
  const end = Math.min(document.end, match.end + context);
  const symbols = corpus.text.slice(start, Math.min(document.end, end + 1));
  let [first, past] = [0, end - start];
  const cuts = (at: number): boolean => symbols instanceof Uint8Array && continuesCharacter(symbols[at]);
  for (let i = 0; i < CONTINUATIONS; i++) {
    if (start > document.start && start + first < match.start && cuts(first)) first++;
    if (end < document.end && start + past > match.end && cuts(past)) past--;
  }
  return [symbols.subarray(first, match.start - start), symbols.subarray(match.end - start, past)].map(
    excerptOf,
  );
}

function* hitsIn(
  corpus: IndexedCorpus,
  firstDocument: number,
  pattern: Symbols,
  context: number,
): Generator<Hit> {
  let origin: Origin | undefined;
  for (const { position, document } of corpus.matches.locate(pattern)) {
    if (origin?.document !== document.index) origin = corpus.originOf(document.index);
    const match = { start: position, end: position + pattern.length };
    const [before, after] = surroundings(corpus, document, match, context);
    // Spreading `origin` would take longer than all the rest.
    const { source, record, name } = origin;
    const offset = position - document.start;
    yield {
      source,
      document: firstDocument + document.index,
      record,
      name,
      offset,
      before,
      match: excerptOf(pattern),
      after,
    };
  }
}

function* hitsOf(shards: ShardSet, pattern: Symbols, limit: number, context: number): Generator<Hit> {
  if (limit === 0) return;
  let firstDocument = 0;
  for (const shard of shards) {
    for (const hit of hitsIn(shard, firstDocument, pattern, context)) {
      yield hit;
      if (--limit === 0) return;
      shards.checkOpen();
    }
    firstDocument += shard.documents.count;
  }
}

function countIn(shards: ShardSet, pattern: Symbols): number {
  let count = 0;
  for (const shard of shards) count += shard.matches.count(pattern);
  return count;
}

/** `index` is a prefix, or any of the index's files. Rejects if they are missing, cut or out of date. */
export async function openIndex(index: string, options: OpenOptions = {}): Promise<Index> {
  checkArguments('openIndex', [index], options, OPEN_OPTIONS);
  const shards = await ShardSet.open(index, options);
  const { symbolBytes } = shards;
  const symbolsOf = (pattern: Pattern): Symbols => {
    shards.checkOpen();
    const symbols = toSymbols(pattern, symbolBytes);
    return symbols.some(isLowerCase) && shards.holdsSequences ? toUpperCase(symbols) : symbols;
  };
  return {
    symbolBytes,
    documents: shards.documents,
    count: (pattern) => countIn(shards, symbolsOf(pattern)),
    locate(pattern, { limit = Infinity, context = DEFAULT_CONTEXT } = {}) {
      if (limit !== Infinity) wholeNumber(limit, 0, '--limit');
      if (wholeNumber(context, 0, '--context') > LARGEST_CONTEXT) {
        throw badInput(`--context takes at most ${LARGEST_CONTEXT} symbols, not ${context}.`);
      }
      return hitsOf(shards, symbolsOf(pattern), limit, context);
    },
    close: () => shards.close(),
  };
}
