// See ../far-queue.ts. An item on its way to the far heap is a word: its key above its block's id.
// A window is a `Window`, and then runs: a key in 8 bytes, and a size in 4 bytes, of the ids that follow.
import { BLOCK_MASK, VALUE_SHIFT } from '../../../../io/kernels/block-word';
import { Reader, Writer } from '../../../../io/kernels/cursor';
import { service } from '../../../../io/kernels/host';
import { copySpilling } from '../../../../io/kernels/memory';
import { RadixHeap } from '../../../../io/kernels/radix-heap';

const RUN_HEAD_BYTES: usize = 12;

@unmanaged
export class Window {
  /** The far heap has no key left below this. */
  past: u64 = 0;
  bytes: usize = 0;
}

@unmanaged
export class FarQueue {
  /** New items below this key go to the near heap, which has none below `nearFloor`. */
  horizon: u64 = 0;
  nearFloor: u64 = 0;
  /** That of the present window. */
  past: u64 = 0;
  /** After `minAtMost` said yes: the least key, and a reader of its ids. That is `run`, or the near heap's. */
  bound: u64 = 0;
  front: Reader;
  run: Reader;
  window: Reader;
  near: RadixHeap;
  out: Writer;

  @inline minAtMost(limit: u64): bool {
    return this.front.at != this.front.limit || this.advance(limit);
  }

  /** Of equal keys the far heap's are the older. */
  @inline private advance(limit: u64): bool {
    const window = this.window;
    let farKey: u64 = 0;
    for (;;) {
      const isUsedUp = window.at == window.limit;
      farKey = isUsedUp ? this.past : load<u64>(window.at);
      if (this.nearFloor < farKey && this.nearFloor <= limit && this.takeNear(min(limit, farKey - 1)))
        return true;
      if (farKey > limit) return false;
      if (!isUsedUp) break;
      service(window.handle);
    }
    const run = (this.front = this.run);
    this.bound = farKey;
    run.at = window.at + RUN_HEAD_BYTES;
    run.limit = window.at = run.at + load<u32>(window.at, 8);
    return true;
  }

  private takeNear(limit: u64): bool {
    const near = this.near;
    const isThere = near.minAtMost(limit);
    this.nearFloor = isThere ? (this.bound = near.bound) : near.floor;
    this.front = near.front;
    return isThere;
  }

  /** Takes the far items out of a list like that of `RadixHeap.pushWhileRoom`, and returns its new end. */
  divert(next: usize, end: usize): usize {
    const out = this.out;
    out.reserve(2 * (end - next));
    const horizon = this.horizon;
    let floor = this.nearFloor;
    let at = out.at;
    let kept = next;
    for (; next < end; next += 4) {
      const item = load<u32>(next);
      const key = load<u64>(item);
      store<u64>(at, (key << VALUE_SHIFT) | load<u32>(item, 8));
      store<u32>(kept, item);
      const isNear = usize(key < horizon);
      kept += isNear << 2;
      at += 8 - (isNear << 3);
      floor = min(floor, key);
    }
    out.at = at;
    this.nearFloor = floor;
    return kept;
  }
}

export function pushFar(heap: RadixHeap, at: usize, end: usize): void {
  for (; at < end; at += 8) heap.push(load<u64>(at) >> VALUE_SHIFT, load<u32>(at) & BLOCK_MASK);
}

/** Pops keys below `horizon`, until the window has about `capacity` bytes. */
export function fillWindow(heap: RadixHeap, window: Window, capacity: usize, horizon: u64): void {
  const first = changetype<usize>(window) + offsetof<Window>();
  const front = heap.front;
  const idBytes = heap.valueBytes;
  let at = first;
  window.past = horizon;
  while (heap.minAtMost(horizon - 1)) {
    let bytes = front.limit - front.at;
    const room = isize(first + capacity - at - RUN_HEAD_BYTES);
    if (room < isize(bytes)) {
      if (room < isize(idBytes)) {
        window.past = heap.bound;
        break;
      }
      bytes = room - (room % idBytes);
    }
    store<u64>(at, heap.bound);
    store<u32>(at, bytes, 8);
    copySpilling(at + RUN_HEAD_BYTES, front.at, bytes);
    front.at += bytes;
    at += RUN_HEAD_BYTES + bytes;
  }
  window.bytes = at - first;
}
