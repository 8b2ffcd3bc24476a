// See collect.ts.
import { Writer } from '../../../../io/kernels/cursor';
import { bump32, get32, loadPacked, set32, set64, touch } from '../../../../io/kernels/memory';
import { Dictionary, ITEM_BYTES } from './dictionary';
import { headOf, keyOf, writeSubstring } from './substring';

export { ITEM_BYTES } from './dictionary';
export { RECORD_EXTRA, turnBigEndian } from './substring';

/** Writing a record has branches, and takes its cache misses one by one. So a plain loop first touches so many. */
const BATCH: usize = 128;

export function openDictionary(
  dictionary: Dictionary,
  entries: usize,
  items: usize,
  substrings: usize,
  expectMany: bool,
): void {
  dictionary.open(entries, items, substrings, expectMany);
}

/**
 * `stars` has the positions where the `count` substrings start, and then the block's end. Each is
 * replaced by its substring's number. Returns the number of distinct ones.
 */
export function findDistinct(
  dictionary: Dictionary,
  text: usize,
  symbolBytes: usize,
  stars: usize,
  count: usize,
  endsText: bool,
  isStringSet: bool,
): usize {
  const hashed = count - usize(endsText);
  let from = get32(stars, 0);
  for (let i: usize = 0; i < hashed; i++) {
    const to = get32(stars, i + 1);
    const at = text + from * symbolBytes;
    const isSeparator = isStringSet && loadPacked(at, symbolBytes) == 0;
    set32(stars, i, dictionary.find(at, isSeparator ? symbolBytes : (to - from + 1) * symbolBytes));
    from = to;
  }
  if (endsText) {
    const head = headOf((get32(stars, count) - from) * symbolBytes, true);
    set32(stars, hashed, dictionary.append(text + from * symbolBytes, u32(head)));
  }
  return dictionary.size;
}

export function sortDistinct(dictionary: Dictionary, stack: usize, counts: usize): void {
  dictionary.sort(stack, counts);
}

/** Each distinct substring's rank and its number of occurrences, in the sort's spare buffer. */
function talliesOf(dictionary: Dictionary): usize {
  return dictionary.items + dictionary.size * ITEM_BYTES;
}

export function writeLocalNames(
  dictionary: Dictionary,
  ids: usize,
  count: usize,
  out: Writer,
  bytes: usize,
): void {
  const tallies = talliesOf(dictionary);
  for (let rank: usize = 0; rank < dictionary.size; rank++) {
    store<u64>(tallies + (load<u32>(dictionary.items + rank * ITEM_BYTES, 8) << 3), u64(rank));
  }
  for (const end = ids + (count << 2); ids < end;) {
    out.reserve(bytes);
    let at = out.at;
    for (const stop = ids + min(end - ids, ((out.limit - at) / bytes) << 2); ids < stop; ids += 4) {
      const tally = tallies + (load<u32>(ids) << 3);
      store<u32>(at, load<u32>(tally));
      bump32(tally, 1);
      at += bytes;
    }
    out.at = at;
  }
}

function warmRecords(dictionary: Dictionary, first: usize, past: usize): void {
  const tallies = talliesOf(dictionary);
  const end = dictionary.items + past * ITEM_BYTES;
  for (let item = dictionary.items + first * ITEM_BYTES; item < end; item += ITEM_BYTES) {
    const id = load<u32>(item, 8);
    touch(dictionary.addressOf(id));
    touch(tallies + (id << 3));
  }
}

/** The first eight bytes of the distinct substring of this rank, as `keyOf` gives them. */
export function keyAt(dictionary: Dictionary, rank: usize): u64 {
  const id = load<u32>(dictionary.items + rank * ITEM_BYTES, 8);
  return keyOf(dictionary.addressOf(id), dictionary.headOf(id), 0);
}

/** Writes a key for every `stride` bytes that the run would take, up to `most` of them. Returns how many. */
export function sampleRun(dictionary: Dictionary, stride: usize, keys: usize, most: usize): usize {
  let count: usize = 0;
  for (let rank: usize = 0, bytes = stride >> 1; rank < dictionary.size; rank++) {
    bytes += (dictionary.headOf(load<u32>(dictionary.items + rank * ITEM_BYTES, 8)) >> 1) + 2;
    for (; bytes >= stride && count < most; bytes -= stride) set64(keys, count++, keyAt(dictionary, rank));
  }
  return count;
}

export function keyOfLong(at: usize, bytes: f64, isLast: bool): u64 {
  return keyOf(at, headOf(u64(bytes), isLast), 0);
}

/**
 * Writes the ranks [first, past), after `writeLocalNames`. The block's first symbol lies at `text`,
 * and has the position `start`.
 */
export function writeRun(
  dictionary: Dictionary,
  first: usize,
  past: usize,
  text: usize,
  start: f64,
  symbolBytes: usize,
  run: Writer,
  inlineBytes: usize,
): void {
  for (let rank = first; rank < past; rank++) {
    if ((rank - first) % BATCH == 0) warmRecords(dictionary, rank, min(rank + BATCH, past));
    const id = load<u32>(dictionary.items + rank * ITEM_BYTES, 8);
    const at = dictionary.addressOf(id);
    const head = dictionary.headOf(id);
    const position = head >> 1 > inlineBytes ? u64(start) + (at - text) / symbolBytes : 0;
    writeSubstring(run, at, head, inlineBytes, position, get32(talliesOf(dictionary), 2 * id + 1));
  }
}

export function writeLongSubstring(
  at: usize,
  bytes: f64,
  isLast: bool,
  start: f64,
  run: Writer,
  inlineBytes: usize,
): void {
  writeSubstring(run, at, headOf(u64(bytes), isLast), inlineBytes, u64(start), 1);
}
