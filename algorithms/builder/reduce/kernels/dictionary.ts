// The distinct S*-substrings of a block: found by hashing, then sorted.
import {
  bump32,
  commonBytes,
  countsToOffsets,
  get32,
  loadPacked,
  set32,
} from '../../../../io/kernels/memory';
import { compareBytes, compareEnds, keyOf } from './substring';

/** A hash slot, or an item to sort: a 64-bit key, then the number of a distinct substring. */
export const ITEM_BYTES: usize = 12;
const MIX: u64 = 0x9e3779b97f4a7c15;
const FIRST_SLOTS: usize = 1 << 15;
const INSERTION_LIMIT: usize = 20;

@unmanaged
export class Dictionary {
  /** For each distinct substring its address and its head, 4 bytes each. */
  entries: usize;
  size: usize;
  /** Two items for each substring of the block: the hash table, then the sort's two buffers. */
  items: usize;
  slots: usize;
  maxSlots: usize;

  @inline addressOf(id: u32): usize {
    return load<u32>(this.entries + (id << 3));
  }

  @inline headOf(id: u32): u32 {
    return load<u32>(this.entries + (id << 3), 4);
  }

  /** A short table stays in cache; `expectMany` spares the growing where few substrings repeat. */
  open(entries: usize, items: usize, substrings: usize, expectMany: bool): void {
    this.entries = entries;
    this.items = items;
    this.size = 0;
    this.maxSlots = 2 * substrings;
    this.rehash(expectMany ? this.maxSlots : FIRST_SLOTS);
  }

  @inline append(at: usize, head: u32): u32 {
    store<u64>(this.entries + (this.size << 3), u64(at) | (u64(head) << 32));
    return this.size++;
  }

  /** The number of this substring, which is added if it is new. */
  @inline find(at: usize, bytes: usize): u32 {
    const key = Dictionary.hash(at, bytes);
    let slot = this.firstSlot(key);
    for (let found = load<u64>(slot); found != 0; found = load<u64>((slot = this.nextSlot(slot)))) {
      if (found != key) continue;
      const id = load<u32>(slot, 8);
      if (bytes < 8) return id;
      if (this.headOf(id) == bytes << 1 && commonBytes(at, this.addressOf(id), bytes) == bytes) return id;
    }
    const id = this.append(at, bytes << 1);
    store<u64>(slot, key);
    store<u32>(slot, id, 8);
    if (this.size * 3 > this.slots && this.slots < this.maxSlots) this.rehash(4 * this.slots);
    return id;
  }

  /** Never 0. A substring of under 8 bytes is its own key. */
  @inline private static hash(at: usize, bytes: usize): u64 {
    if (bytes < 8) return loadPacked(at, bytes) | (u64(bytes) << 56);
    let hash = u64(bytes);
    for (let i: usize = 0; i + 8 < bytes; i += 8) hash = rotl((hash ^ load<u64>(at + i)) * MIX, 29);
    hash = (hash ^ load<u64>(at + bytes - 8)) * MIX;
    return (hash ^ (hash >> 32)) | (u64(1) << 63);
  }

  @inline private firstSlot(key: u64): usize {
    return this.items + ITEM_BYTES * usize((((key * MIX) >> 32) * this.slots) >> 32);
  }

  @inline private nextSlot(slot: usize): usize {
    slot += ITEM_BYTES;
    return slot == this.items + ITEM_BYTES * this.slots ? this.items : slot;
  }

  private rehash(slots: usize): void {
    this.slots = min(slots, this.maxSlots);
    memory.fill(this.items, 0, ITEM_BYTES * this.slots);
    for (let id: u32 = 0; id < this.size; id++) {
      const key = Dictionary.hash(this.addressOf(id), this.headOf(id) >> 1);
      let slot = this.firstSlot(key);
      while (load<u64>(slot) != 0) slot = this.nextSlot(slot);
      store<u64>(slot, key);
      store<u32>(slot, id, 8);
    }
  }

  /**
   * An MSD radix sort on eight bytes at a time, which leaves the first `size` items in order.
   * `stack` has a byte for each substring and 16 more, and `counts` 8 KiB.
   */
  sort(stack: usize, counts: usize): void {
    for (let id: u32 = 0; id < this.size; id++) store<u32>(this.items + id * ITEM_BYTES, id, 8);
    this.loadKeys(this.items, this.size, 0);
    let top = this.sortOrPush(stack, this.items, this.size, 0);
    while (top > stack) {
      top -= 12;
      const first = load<u32>(top);
      const count = load<u32>(top, 4);
      let depth = load<u32>(top, 8);
      const end = first + count * ITEM_BYTES;
      let varying: u64 = 0;
      for (let at = first; at < end; at += ITEM_BYTES) varying |= load<u64>(at) ^ load<u64>(first);
      if (varying == 0) {
        if (this.loadKeys(first, count, (depth += 8))) top = this.sortOrPush(top, first, count, depth);
        else this.insertionSort(first, count);
        continue;
      }

      const bits = min<u32>(11, 31 - clz(count));
      const shift = u64(max<i64>(0, 64 - i64(clz(varying)) - bits));
      const digits: usize = 1 << bits;
      const spare = this.items + this.size * ITEM_BYTES;
      memory.fill(counts, 0, digits << 2);
      for (let at = first; at < end; at += ITEM_BYTES)
        bump32(counts, usize(load<u64>(at) >> shift) & (digits - 1));
      countsToOffsets(counts, digits);
      for (let at = first; at < end; at += ITEM_BYTES) {
        const key = load<u64>(at);
        const to = spare + ITEM_BYTES * bump32(counts, usize(key >> shift) & (digits - 1));
        store<u64>(to, key);
        store<u32>(to, load<u32>(at, 8), 8);
      }
      memory.copy(first, spare, count * ITEM_BYTES);
      for (let digit: usize = 0, from: u32 = 0; digit < digits; from = get32(counts, digit++)) {
        const size = get32(counts, digit) - from;
        if (size > 1) top = this.sortOrPush(top, first + from * ITEM_BYTES, size, depth);
      }
    }
  }

  /** Returns whether any of the substrings reaches past `depth`. */
  private loadKeys(first: usize, count: usize, depth: usize): bool {
    let longest: u32 = 0;
    for (let at = first; at < first + count * ITEM_BYTES; at += ITEM_BYTES) {
      const id = load<u32>(at, 8);
      store<u64>(at, keyOf(this.addressOf(id), this.headOf(id), depth));
      longest = max(longest, this.headOf(id));
    }
    return longest >> 1 > depth;
  }

  @inline private sortOrPush(top: usize, first: usize, count: usize, depth: usize): usize {
    if (count <= INSERTION_LIMIT) {
      this.insertionSort(first, count);
      return top;
    }
    set32(top, 0, first);
    set32(top, 1, count);
    set32(top, 2, depth);
    return top + 12;
  }

  private insertionSort(first: usize, count: usize): void {
    for (let next = first + ITEM_BYTES; next < first + count * ITEM_BYTES; next += ITEM_BYTES) {
      const key = load<u64>(next);
      const id = load<u32>(next, 8);
      let at = next;
      for (; at > first; at -= ITEM_BYTES) {
        const otherKey = load<u64>(at - ITEM_BYTES);
        const other = load<u32>(at - 4);
        if (otherKey < key || (otherKey == key && this.precedes(other, id))) break;
        store<u64>(at, otherKey);
        store<u32>(at, other, 8);
      }
      store<u64>(at, key);
      store<u32>(at, id, 8);
    }
  }

  @inline private precedes(a: u32, b: u32): bool {
    const order = compareBytes(
      this.addressOf(a),
      this.addressOf(b),
      min(this.headOf(a), this.headOf(b)) >> 1,
    );
    return (order != 0 ? order : compareEnds(this.headOf(a), this.headOf(b))) < 0;
  }
}
