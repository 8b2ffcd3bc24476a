// See samples.ts. A sample's record is four varints: its offset in its interval, its predecessor
// (the text's length once its value is final), the symbols matched so far, and its horizon.
import { cursorAt, MAX_VARINT_BYTES, Reader, Writer } from '../../../io/kernels/cursor';
import { get64, loadPacked, set64 } from '../../../io/kernels/memory';
import { matchInText, TextWindow } from './window';

// A candidate is an offset above a predecessor, so the least is the interval's first suffix.
const OFFSET_SHIFT: u64 = 48;
const NO_CANDIDATE = u64.MAX_VALUE;

/** Returns how many entries were in range: all of them, or those before the first that is not. */
export function gather(
  entries: usize,
  count: usize,
  width: usize,
  previous: u64,
  length: u64,
  candidates: usize,
  intervalShift: u64,
  sparse: bool,
): usize {
  const offsetMask = (u64(1) << intervalShift) - 1;
  const mustBeZero = sparse ? 0 : offsetMask;
  for (let i: usize = 0; i < count; i++) {
    const position = loadPacked(entries + i * width, width);
    if (position >= length) return i;
    if ((position & mustBeZero) == 0) {
      const interval = usize(position >> intervalShift);
      const candidate = ((position & offsetMask) << OFFSET_SHIFT) | previous;
      set64(candidates, interval, min(candidate, get64(candidates, interval)));
    }
    previous = position;
  }
  return count;
}

function putSample(output: Writer, offset: u64, predecessor: u64, matched: u64, horizon: u64): void {
  output.reserve(3 * MAX_VARINT_BYTES);
  output.putVarint(offset);
  output.putVarint(predecessor);
  output.putVarint(matched);
  output.putVarint(horizon);
}

/** Joins the stripes' candidates. Returns a position that a full array lacks, or -1. */
export function choose(
  candidates: usize,
  stripes: usize,
  output: Writer,
  left: TextWindow,
  right: TextWindow,
  length: u64,
  symbolShift: u64,
  intervalShift: u64,
  sparse: bool,
): f64 {
  const interval = u64(1) << intervalShift;
  let runEnd: u64 = 0;
  for (let start: u64 = 0; start < length; start += interval) {
    let best = NO_CANDIDATE;
    for (let i: usize = 0; i < stripes; i++) best = min(best, cursorAt<Reader>(candidates, i).read(8));
    if (best == NO_CANDIDATE) {
      if (!sparse) return f64(start);
      best = length;
    }
    const end = min(length, start + interval);
    if (sparse && runEnd < end) {
      const rest = (length - end) << symbolShift;
      runEnd =
        end + (matchInText(left, (end - 1) << symbolShift, right, end << symbolShift, rest) >> symbolShift);
    }
    putSample(
      output,
      best >> OFFSET_SHIFT,
      best & ((u64(1) << OFFSET_SHIFT) - 1),
      0,
      sparse ? runEnd - start : 0,
    );
  }
  return -1;
}

function symbolAt(window: TextWindow, position: u64, symbolShift: u64): u64 {
  return loadPacked(window.addressOf(position << symbolShift), usize(1) << usize(symbolShift));
}

/**
 * Takes each sample's match as far as its predecessor's side stays in `segment`. Returns the
 * position of a suffix that proves to be out of order, or -1.
 */
export function extend(
  input: Reader,
  output: Writer,
  stream: TextWindow,
  segment: TextWindow,
  length: u64,
  symbolShift: u64,
  intervalShift: u64,
): f64 {
  const segmentEnd = segment.end >> symbolShift;
  let reach: u64 = 0;
  for (let start: u64 = 0; input.more(); start += u64(1) << intervalShift) {
    const offset = input.takeVarint();
    let predecessor = input.takeVarint();
    let matched = input.takeVarint();
    const horizon = input.takeVarint();
    const position = start + offset;

    if (predecessor != length) {
      if (reach > start + horizon && reach > position + matched) matched = reach - position;
      if (predecessor + matched < segmentEnd) {
        const own = position + matched;
        const other = predecessor + matched;
        const most = min(length - own, segmentEnd - other) << symbolShift;
        matched +=
          matchInText(stream, own << symbolShift, segment, other << symbolShift, most) >> symbolShift;
      }
      const own = position + matched;
      const other = predecessor + matched;
      if (own >= length || other > length) return f64(position);
      if (other < segmentEnd && symbolAt(stream, own, symbolShift) < symbolAt(segment, other, symbolShift)) {
        return f64(position);
      }
      if (other < segmentEnd || other == length) predecessor = length;
    }
    reach = max(reach, position + matched);
    putSample(output, offset, predecessor, matched, horizon);
  }
  return -1;
}

/** Writes each interval's reach, or 0 where it does not pass the horizon, and a last 0. */
export function tabulate(input: Reader, output: Writer, width: usize, intervalShift: u64): void {
  for (let start: u64 = 0; input.more(); start += u64(1) << intervalShift) {
    const offset = input.takeVarint();
    input.takeVarint();
    const reach = offset + input.takeVarint();
    output.write(reach > input.takeVarint() ? start + reach : 0, width);
  }
  output.write(0, width);
}
