// A cache of where long matches end, which all threads share without waiting for each other. An entry's
// version is odd while it is written, and a reader who sees it change takes the entry as missing.

@unmanaged
export class Memo {
  version: u32 = 0;
  /** How far before the line the match is known to hold. */
  reach: u32 = 0;
  /** A place in the match, on its higher side, and how far below it the other side lies. */
  line: u64 = 0;
  distance: u64 = 0;
  ending: u64 = 0;

  @inline static of(table: usize, count: usize, line: u64, distance: u64): Memo {
    const hash = ((line * 0x9e3779b1 + distance) * 0x9e3779b97f4a7c15) >> 32;
    return changetype<Memo>(table + usize((hash * u64(count)) >> 32) * offsetof<Memo>());
  }

  /** The ending, or 0 if it is not known. `copy` gets the reach. */
  @inline recall(line: u64, distance: u64, copy: Memo): u64 {
    const at = changetype<usize>(this);
    const version = atomic.load<u32>(at);
    if (atomic.load<u64>(at, offsetof<Memo>('line')) != line) return 0;
    if (atomic.load<u64>(at, offsetof<Memo>('distance')) != distance) return 0;
    const ending = atomic.load<u64>(at, offsetof<Memo>('ending'));
    copy.reach = atomic.load<u32>(at, offsetof<Memo>('reach'));
    return atomic.load<u32>(at) == (version & ~1) ? ending : 0;
  }

  @inline note(line: u64, distance: u64, ending: u64, reach: u32): void {
    const at = changetype<usize>(this);
    const version = atomic.load<u32>(at) & ~1;
    if (atomic.cmpxchg<u32>(at, version, version + 1) != version) return;
    atomic.store<u64>(at, line, offsetof<Memo>('line'));
    atomic.store<u64>(at, distance, offsetof<Memo>('distance'));
    atomic.store<u64>(at, ending, offsetof<Memo>('ending'));
    atomic.store<u32>(at, reach, offsetof<Memo>('reach'));
    atomic.store<u32>(at, version + 2);
  }
}
