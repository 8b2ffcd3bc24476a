// Moves the ends of a range inwards, until they fall between whole graphemes.
//
// Cost: two bytes are read at a cut between ASCII characters, and a few dozen at any other.
import { KiB } from '../../io/numbers.js';
import { continuesCharacter, type Span } from '../search/text.js';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

/** The bytes [start, end) of a text. */
export type ReadBytes = (start: number, end: number) => Uint8Array;

/** No language needs more than a few dozen bytes. A longer grapheme is taken to end where the context does. */
const CONTEXT_BYTES = { least: 32, most: 64 * KiB };
const LONGEST_CHARACTER = 4;
const CHECKED_AT_ONCE = 64 * KiB;
const [CR, LF] = [13, 10];

/** The rules of UAX #29 look back over marks, joiners and flags, and never past any other character. */
const ENDS_LOOKING_BACK = /[^\p{M}\p{Gr_Ext}\p{EMod}\p{RI}\u200d\ufffd]/u;

let segmenter: Intl.Segmenter | undefined;

export function isValid(read: ReadBytes, { start, end }: Span, encoding: Encoding): boolean {
  const decoder = new TextDecoder(encoding, { fatal: true });
  for (let at = start; at < end; at += CHECKED_AT_ONCE) {
    const bytes = read(at, Math.min(end, at + CHECKED_AT_ONCE));
    try {
      decoder.decode(bytes, { stream: at + CHECKED_AT_ONCE < end });
    } catch {
      return false;
    }
  }
  return true;
}

/** Whether a cut falls between graphemes whatever lies around its two bytes. */
function isPlainCut(read: ReadBytes, position: number): boolean {
  const [before, after] = read(position - 1, position + 1);
  return before < 128 && after < 128 && !(before === CR && after === LF);
}

/** The grapheme that has a byte of the document. */
function graphemeAt(read: ReadBytes, document: Span, position: number, encoding: Encoding): Span {
  const decoder = new TextDecoder(encoding, { ignoreBOM: true });
  const isWide = encoding !== 'utf-8';
  const bytesOf = (text: string): number => (isWide ? 2 * text.length : Buffer.byteLength(text));
  function characterAt(at: number): number {
    if (isWide) return at - ((at - document.start) % 2);
    const most = Math.max(document.start, at - LONGEST_CHARACTER + 1);
    while (at > most && continuesCharacter(read(at, at + 1)[0])) at--;
    return at;
  }

  const own = characterAt(position);
  segmenter ??= new Intl.Segmenter('en', { granularity: 'grapheme' });
  for (let reach = CONTEXT_BYTES.least; ; reach *= 8) {
    const from = characterAt(Math.max(document.start, own - reach));
    const to = own + reach < document.end ? characterAt(own + reach) : document.end;
    const text = decoder.decode(read(from, to));
    const ownIndex = isWide ? (own - from) / 2 : decoder.decode(read(from, own)).length;
    const { index, segment } = segmenter.segment(text).containing(ownIndex)!;
    const start = from + bytesOf(text.slice(0, index));
    const end = start + bytesOf(segment);
    const startIsSure = from === document.start || ENDS_LOOKING_BACK.test(text.slice(0, index));
    const endIsSure = to === document.end || end + LONGEST_CHARACTER <= to;
    if ((startIsSure && endIsSure) || reach >= CONTEXT_BYTES.most) return { start, end };
  }
}

/** What is left of a range of a document. It may be empty, or end before it starts. */
export function wholeGraphemes(read: ReadBytes, document: Span, range: Span, encoding: Encoding): Span {
  const moved = (cut: number, side: keyof Span): number => {
    if (cut === document.start || cut === document.end) return cut;
    if (encoding === 'utf-8' && isPlainCut(read, cut)) return cut;
    const grapheme = graphemeAt(read, document, cut, encoding);
    return grapheme.start === cut ? cut : grapheme[side];
  };
  // Bytes that are no text decode to other lengths.
  return {
    start: Math.max(range.start, moved(range.start, 'end')),
    end: Math.min(range.end, moved(range.end, 'start')),
  };
}
