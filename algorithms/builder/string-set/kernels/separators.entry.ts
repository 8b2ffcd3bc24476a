// See ../separators.ts. A record is the symbol before a separator, and its distance from the last one as a backward varint.
import { BackwardReader, BackwardWriter, MAX_VARINT_BYTES, Writer } from '../../../../io/kernels/cursor';
import { get32, get64, loadPacked, set32 } from '../../../../io/kernels/memory';
import { SeedFingerprint } from '../../kernels/seed-fingerprint';

@unmanaged
class Listing {
  /** The symbols since the last separator. */
  gap: u64 = 0;
  count: f64 = 0;
  out: Writer;
  symbolBytes: usize;
}

export function listSeparators(listing: Listing, text: usize, length: usize): void {
  const bytes = listing.symbolBytes;
  const out = listing.out;
  const end = text + length * bytes;
  let first = text;
  for (let at = text; at < end; at += bytes) {
    // Most bytes are letters, and are passed 16 at a time.
    while (bytes == 1 && at + 16 < end && i8x16.all_true(v128.load(at))) at += 16;
    if (loadPacked(at, bytes) != 0) continue;
    out.reserve(bytes + MAX_VARINT_BYTES);
    out.put(load<u64>(at - bytes), bytes);
    out.putBackwardVarint(listing.gap + (at - first) / bytes + 1);
    listing.gap = 0;
    listing.count++;
    first = at + bytes;
  }
  listing.gap += (end - first) / bytes;
}

@unmanaged
class Bucket {
  /** Of the next separator. */
  position: u64;
  list: BackwardReader;
  symbolBytes: usize;
  out: BackwardWriter;
  width: usize;
  bwt: BackwardWriter | null;
  raise: u32;
  fingerprint: SeedFingerprint | null;
  blockStarts: usize;
  /** No later block has the next seed. */
  block: usize;
}

/** Writes the separators that the list has in its buffer, the last first. */
export function fillBucket(bucket: Bucket): void {
  const list = bucket.list;
  const bwt = bucket.bwt;
  const fingerprint = bucket.fingerprint;
  while (list.at != list.limit) {
    const position = bucket.position;
    bucket.position -= list.takeVarint();
    const before = list.take(bucket.symbolBytes);
    bucket.out.write(position, bucket.width);
    if (bwt) bwt.write(before - bucket.raise, bucket.symbolBytes);
    if (!fingerprint || before == 0) continue;
    while (get64(bucket.blockStarts, bucket.block) >= position) bucket.block--;
    const endsBlock = position == get64(bucket.blockStarts, bucket.block + 1);
    fingerprint.word = fingerprint.append(fingerprint.word, 2 * bucket.block + u32(endsBlock));
  }
}

export function writeZeros(out: BackwardWriter, count: usize, width: usize): void {
  for (; count > 0; count--) out.write(0, width);
}

/** For the sort in RAM: gives each separator among `length` ranks a rank of its own. Returns how many that adds. */
export function numberSeparators(ranks: usize, length: usize): usize {
  let count: u32 = 0;
  for (let i: usize = 0; i < length; i++) count += u32(get32(ranks, i) == 0);
  for (let i: usize = 0, next: u32 = 0; i < length; i++) {
    const rank = get32(ranks, i);
    set32(ranks, i, rank == 0 ? next++ : rank + count - 1);
  }
  return count - 1;
}
