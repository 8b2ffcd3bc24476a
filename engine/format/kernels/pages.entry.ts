// The entries of PREFIX.pages: see pages.ts.
import { checksum } from '../../../io/kernels/checksum';

/** Stores an entry for each page of the bytes at `at`, which stand at `position` in their file. Returns their checksum. */
export function sumPages(at: usize, bytes: usize, position: f64, entries: usize, pageBytes: usize): u64 {
  let total: u64 = 0;
  for (let done: usize = 0; done < bytes; done += pageBytes, entries += 8) {
    const share = checksum(at + done, min(bytes - done, pageBytes), <u64>position + done);
    store<u64>(entries, ~share);
    total += share;
  }
  return total;
}

/** The offset of the first page that does not match its entry, or -1. */
export function findBadPage(at: usize, bytes: usize, position: f64, entries: usize, pageBytes: usize): i32 {
  for (let done: usize = 0; done < bytes; done += pageBytes, entries += 8) {
    const share = checksum(at + done, min(bytes - done, pageBytes), <u64>position + done);
    if (load<u64>(entries) != ~share) return <i32>done;
  }
  return -1;
}

/** The checksum that these entries add up to. */
export function addEntries(entries: usize, bytes: usize): u64 {
  let total: u64 = 0;
  for (const end = entries + bytes; entries < end; entries += 8) total += ~load<u64>(entries);
  return total;
}
