import type { Span } from '../../../algorithms/search/text.js';
import type { Source } from '../query/indexed-corpus.js';

export type RangesOf = (document: Span, source: Source) => Iterable<Span>;
