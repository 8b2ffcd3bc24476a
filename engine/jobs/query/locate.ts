// Where a pattern occurs.
import type { Symbols } from '../../../algorithms/search/text.js';
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { wholeNumber } from '../../../io/options/values.js';
import { NUMBER, SWITCH, type Schema } from '../../../io/options/arguments.js';
import { withContext, type Excerpt, type Excerpter } from './excerpt.js';
import type { Origin } from './indexed-corpus.js';
import type { Pattern } from './pattern.js';
import type { Place, ShardSet, StrandOptions } from './shard-set.js';

export const DEFAULT_CONTEXT = 40;
const LARGEST_CONTEXT = MiB;

export interface LocateOptions extends StrandOptions {
  /** The most hits. Default: all. */
  readonly limit?: number;
  /** The most symbols to give on each side of a match. Default: 40. */
  readonly context?: number;
}

export const LOCATE_OPTIONS: Schema<LocateOptions> = { limit: NUMBER, context: NUMBER, bothStrands: SWITCH };

export interface Hit<Part = Excerpt> extends Place {
  /** With `bothStrands`. The offset and the excerpts are those of the text in either case. */
  readonly strand?: '+' | '-';
  readonly before: Part;
  readonly match: Part;
  readonly after: Part;
}

function* hitsOf<Part>(
  shards: ShardSet,
  symbols: Symbols,
  { limit, context, bothStrands }: Required<LocateOptions>,
  excerpt: Excerpter<Part>,
): Generator<Hit<Part>> {
  if (limit === 0) return;
  for (const shard of shards) {
    const { matches, corpus, firstDocument } = shard;
    const { text } = corpus;
    let origin: Origin | undefined;
    for (const { position, document, reverse } of matches.occurrences(
      matches.groupsOf(symbols, bothStrands),
    )) {
      if (origin?.document !== firstDocument + document.index)
        origin = shards.originOf(shard, document.index);
      const end = position + symbols.length;
      const around = withContext(text, document, { start: position, end }, context);
      // Spreading `origin` would take longer than all the rest.
      yield {
        source: origin.source,
        document: origin.document,
        record: origin.record,
        name: origin.name,
        offset: position - document.start,
        before: excerpt(text, around.start, position),
        match: excerpt(text, position, end),
        after: excerpt(text, end, around.end),
        ...(bothStrands && { strand: reverse ? '-' : '+' }),
        ...(origin.metadata && { metadata: origin.metadata }),
      };
      if (--limit === 0) return;
      shards.checkOpen();
    }
  }
}

export function checkedLocateOptions({
  limit = Infinity,
  context = DEFAULT_CONTEXT,
  bothStrands = false,
}: LocateOptions): Required<LocateOptions> {
  if (limit !== Infinity) wholeNumber(limit, 0, '--limit');
  if (wholeNumber(context, 0, '--context') <= LARGEST_CONTEXT) return { limit, context, bothStrands };
  throw badInput(`--context takes at most ${LARGEST_CONTEXT} symbols, not ${context}.`);
}

/** Refuses at once what it cannot answer. The pattern must stay as it is while hits are read. */
export const locate = <Part>(
  shards: ShardSet,
  pattern: Pattern,
  options: LocateOptions,
  excerpt: Excerpter<Part>,
): Generator<Hit<Part>> =>
  hitsOf(shards, shards.symbolsOf(pattern, options), checkedLocateOptions(options), excerpt);
