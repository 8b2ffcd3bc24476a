// The kernels of ../induced/, for a text of bytes.
import { BackwardReader, cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../io/kernels/cursor';
import { loadPacked, storePacked } from '../../io/kernels/memory';
import { Entries } from './entries';
import { Findings, Kind } from './findings';
import { SegmentCursors } from './lookups';
import { Minima, NO_DIGIT } from './minima';

export { MINIMA_BYTES } from './minima';

/** For one symbol: how many L, S and S* suffixes start with it, and its longest run in each kind. */
@unmanaged
class Bucket {
  lCount: f64;
  sCount: f64;
  starCount: f64;
  lRun: f64;
  sRun: f64;
  starRun: f64;
}

@unmanaged
class Survey {
  /** The run of equal symbols that has not ended yet. */
  length: f64 = 0;
  symbol: i32;
  followsGreater: bool = false;
  buckets: usize;
}

/** A run's suffixes are of type S if a greater symbol ends it. The text's end is -1. */
export function endRun(survey: Survey, next: i32): void {
  const bucket = changetype<Bucket>(survey.buckets + usize(survey.symbol) * offsetof<Bucket>());
  const length = survey.length;
  if (next < survey.symbol) {
    bucket.lCount += length;
    bucket.lRun = max(bucket.lRun, length);
  } else {
    bucket.sCount += length;
    bucket.sRun = max(bucket.sRun, length);
    if (survey.followsGreater) {
      bucket.starCount++;
      bucket.starRun = max(bucket.starRun, length);
    }
  }
  survey.followsGreater = next < survey.symbol;
  survey.symbol = next;
  survey.length = 0;
}

export function surveyRuns(survey: Survey, text: usize, bytes: usize): void {
  for (const end = text + bytes; text < end; text++) {
    if (i32(load<u8>(text)) != survey.symbol) endRun(survey, load<u8>(text));
    survey.length++;
  }
}

@unmanaged
class Picker {
  length: u64;
  /** The least LCP value since the last S* suffix. */
  least: u64;
  positionBytes: usize;
  preceding: SegmentCursors;
  /** They get the symbol before each entry, and the two arrays of the S* suffixes. */
  symbols: Writer;
  positions: Writer;
  lcps: Writer;
  findings: Findings;
}

/** Picks the entries that follow a symbol above `bound`, and returns how many. */
export function pick(picker: Picker, entries: Entries, bound: u64): usize {
  let picked: usize = 0;
  for (let rank = entries.from; rank < entries.to; rank++) {
    const position = entries.nextPosition();
    if (position >= picker.length && !picker.findings.raise(Kind.Range, rank, position)) break;
    const symbol = position != 0 ? picker.preceding.answerFor(position - 1).take(1) : 0;
    picker.symbols.write(symbol, 1);
    picker.least = min(picker.least, entries.nextLcp());
    if (symbol <= bound) continue;
    picker.positions.write(position, picker.positionBytes);
    picker.lcps.reserve(MAX_VARINT_BYTES);
    picker.lcps.putVarint(picker.least);
    picker.least = picker.length;
    picked++;
  }
  return picked;
}

/** An item is a position and a value: its LCP value with the item that was induced into its part before it. */
@unmanaged
class Scan {
  /** In the S scan of an L part: the value of the item last visited, which is the next one's with it. */
  carried: u64 = 0;
  fieldBytes: usize;
  /** A writer for each symbol. */
  parts: usize;
  minima: Minima;

  /** Notes the value with the suffix visited before, and induces from this one if it `does`. */
  @inline visit(position: u64, value: u64, symbol: u64, does: bool): void {
    if (!does || position == 0) this.minima.next(NO_DIGIT, value + 1);
    else this.induce(symbol, position - 1, value + 1);
  }

  @inline induce(symbol: u64, position: u64, value: u64): void {
    const least = this.minima.next(usize(symbol), value);
    const part = cursorAt<Writer>(this.parts, usize(symbol));
    part.reserve(2 * this.fieldBytes);
    part.put(position, this.fieldBytes);
    part.put(least, this.fieldBytes);
  }
}

export function startScan(scan: Scan, carried: usize): void {
  scan.minima.start(carried);
}

/** The empty suffix comes before all others, and induces the text's last position. */
export function induceLast(scan: Scan, symbol: u32, length: f64): void {
  scan.induce(symbol, u64(length) - 1, 0);
}

/** The L scan, of items in the L part of `bucket`. */
export function scanLPart(scan: Scan, bucket: u32, items: usize, count: usize, symbols: Reader): void {
  const bytes = scan.fieldBytes;
  for (; count > 0; count--, items += 2 * bytes) {
    const symbol = symbols.read(1);
    scan.visit(loadPacked(items, bytes), loadPacked(items + bytes, bytes), symbol, symbol >= u64(bucket));
  }
}

/** The L scan, of the S* suffixes among `count` ranks of the S part. The bucket's first has `carried` - 1 for its value. */
export function scanStars(scan: Scan, bucket: u32, count: usize, symbols: Reader, stars: Entries): void {
  for (; count > 0; count--) {
    const symbol = symbols.read(1);
    if (symbol <= u64(bucket)) continue;
    const lcp = stars.nextLcp();
    scan.visit(stars.nextPosition(), scan.carried ? scan.carried - 1 : lcp, symbol, true);
    scan.carried = 0;
  }
}

/** The S scan, of items in the S part of `bucket`. */
export function scanSPart(
  scan: Scan,
  bucket: u32,
  items: usize,
  count: usize,
  symbols: BackwardReader,
): void {
  const bytes = scan.fieldBytes;
  for (; count > 0; count--, items += 2 * bytes) {
    const symbol = symbols.read(1);
    scan.visit(loadPacked(items, bytes), loadPacked(items + bytes, bytes), symbol, symbol <= u64(bucket));
  }
}

/** The S scan, of items in the L part of `bucket`, from the last to the first. */
export function scanLPartBack(
  scan: Scan,
  bucket: u32,
  items: usize,
  count: usize,
  symbols: BackwardReader,
): void {
  const bytes = scan.fieldBytes;
  for (let at = items + count * 2 * bytes; at > items;) {
    at -= 2 * bytes;
    const symbol = symbols.read(1);
    scan.visit(loadPacked(at, bytes), scan.carried, symbol, symbol < u64(bucket));
    scan.carried = loadPacked(at + bytes, bytes);
  }
}

/** Makes a field of `count` items from entries that lie `step` bytes apart. What is too large becomes `length`. */
export function fillField(
  field: usize,
  fieldBytes: usize,
  entry: usize,
  entryBytes: usize,
  step: i32,
  count: usize,
  length: f64,
): void {
  for (; count > 0; count--, field += 2 * fieldBytes, entry += step) {
    storePacked(field, min(loadPacked(entry, entryBytes), u64(length)), fieldBytes);
  }
}
