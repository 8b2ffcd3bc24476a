// Lays the texts on the search's line (algorithms/dedup/plan.ts), and tells it which windows count.
import type { SearchPlan } from '../../../algorithms/dedup/plan.js';
import type { Starts } from '../../../algorithms/dedup/runs.js';
import type { Line } from '../../../algorithms/dedup/steps.js';
import type { Span } from '../../../algorithms/search/text.js';
import type { Counters } from '../../../io/files/counters.js';
import { KiB, prefixSums } from '../../../io/numbers.js';
import { isSequenceFormat } from '../../format/table-format.js';
import type { CorpusFiles, Source } from '../query/indexed-corpus.js';
import { matcherFor, type Protection } from './protect.js';
import { lengthOf, OpenText, type TestSet, type TextFiles } from './texts.js';

/** Where an N stands for an unknown base. */
export type Gaps = 'nowhere' | 'in sequences' | 'everywhere';

/** All that a search is about, as plain data. */
export interface Subject {
  readonly shards: readonly CorpusFiles[];
  readonly tests?: TestSet;
  readonly protection: Protection;
  readonly gaps: Gaps;
}

/** A text's place on the line. */
export interface Placed extends Span {
  readonly files: TextFiles;
  /** If set, only the protected sources count here, or only the others. */
  readonly isProtected?: boolean;
}

export function placeTexts({ shards, tests, protection }: Subject, plan: SearchPlan): Placed[] {
  const place = (texts: readonly TextFiles[], from: number, isProtected?: boolean): Placed[] => {
    const starts = prefixSums(texts.map(lengthOf));
    return texts.map((files, i) => ({
      files,
      start: from + starts[i],
      end: from + starts[i + 1],
      isProtected,
    }));
  };
  if (tests)
    return [...place([tests], 0), ...place(shards, plan.corpusStart), ...place([tests], plan.corpusEnd)];
  if (protection.globs.length === 0) return place(shards, plan.corpusStart);
  return [...place(shards, 0, true), ...place(shards, plan.corpusStart, false)];
}

/** What one task needs to read its piece. */
export interface LinePart extends Pick<Subject, 'protection' | 'gaps'> {
  readonly texts: readonly Placed[];
}

const GAP_BLOCK_BYTES = 256 * KiB;
const [LOWER_CASE, SMALL_N] = [0x20, 0x6e];

/** Finds the next N, through a buffer that moves forwards. */
function gapFinder(text: OpenText): (from: number, limit: number) => number {
  const block = Buffer.allocUnsafe(GAP_BLOCK_BYTES);
  let [start, end] = [0, 0];
  return (from, limit) => {
    for (; from < limit; from = end) {
      if (from >= end) [start, end] = [from, from + text.read(from, block)];
      const stop = Math.min(limit, end) - start;
      for (let at = from - start; at < stop; at++)
        if ((block[at] | LOWER_CASE) === SMALL_N) return start + at;
    }
    return limit;
  };
}

export class TextLine implements Line {
  private current?: { placed: Placed; text: OpenText };

  constructor(
    private readonly part: LinePart,
    private readonly plan: SearchPlan,
    private readonly counters: Counters,
  ) {}

  readonly read: Line['read'] = (byte, target) => {
    const position = byte / this.plan.symbolBytes;
    const placed = this.part.texts.find(({ end }) => position < end)!;
    return this.open(placed).read(position - placed.start, target);
  };

  *windowsIn(piece: Starts): Generator<Starts> {
    const { minLength } = this.plan;
    const isProtected = matcherFor(this.part.protection);
    for (const placed of this.part.texts) {
      const offset = placed.start;
      const from = Math.max(0, piece.start - offset);
      const to = Math.min(placed.end, piece.end + minLength - 1) - offset;
      if (to - from < minLength) continue;
      const text = this.open(placed);
      const nextGap = gapFinder(text);
      const sources = text.documents.sources(from);
      let [sourceEnd, counts, hasGaps] = [0, true, false];
      for (const document of text.documents.all(from)) {
        if (document.start >= to) break;
        while (document.index >= sourceEnd) {
          const source: Source = sources.next().value;
          sourceEnd = source.firstDocument + source.documents;
          counts = placed.isProtected === undefined || placed.isProtected === isProtected(source);
          hasGaps = 'manifest' in placed.files && this.hasGaps(source);
        }
        const limit = Math.min(document.end, to);
        for (
          let start = Math.max(document.start, from), end;
          counts && start + minLength <= limit;
          start = end + 1
        ) {
          end = hasGaps ? nextGap(start, limit) : limit;
          if (end - start >= minLength) yield { start: offset + start, end: offset + end - minLength + 1 };
        }
      }
    }
  }

  close(): void {
    this.current?.text.close();
    this.current = undefined;
  }

  private hasGaps({ format }: Source): boolean {
    const { gaps } = this.part;
    return gaps === 'everywhere' || (gaps === 'in sequences' && isSequenceFormat(format));
  }

  /** The windows and their text are read in step, so one text is open at a time. */
  private open(placed: Placed): OpenText {
    if (this.current?.placed !== placed) {
      this.close();
      this.current = { placed, text: new OpenText(placed.files, this.counters) };
    }
    return this.current.text;
  }
}
