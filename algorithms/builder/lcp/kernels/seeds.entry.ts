// See sorted-seeds.ts and seams.ts.
import { BackwardReader, cursorAt, Writer } from '../../../../io/kernels/cursor';
import { get32, get64, loadPacked, set64 } from '../../../../io/kernels/memory';

/** Turns `count` seeds from indexes into the `starCount` `stars` to positions in the text. */
export function locateSeeds(
  seeds: usize,
  count: usize,
  seedBytes: usize,
  stars: usize,
  starCount: usize,
  start: f64,
  out: usize,
  width: usize,
): bool {
  for (const first = u64(start); count > 0; count--, seeds += seedBytes, out += width) {
    const index = usize(loadPacked(seeds, seedBytes));
    if (index >= starCount) return false;
    store<u64>(out, first + get32(stars, index));
  }
  return true;
}

/** Takes the next position of a block for each of `count` ids. */
export function interleave(
  ids: BackwardReader,
  idBytes: usize,
  count: usize,
  blocks: usize,
  out: Writer,
  width: usize,
): void {
  for (; count > 0; count--)
    out.write(cursorAt<BackwardReader>(blocks, usize(ids.read(idBytes))).read(width), width);
}

/** The run that some bytes end in. */
@unmanaged
class Run {
  /** How many of its bytes equal the one before them. */
  repeats: u64 = 0;
  followsGreater: u64 = 0;
}

/**
 * Notes each symbol's longest L run, S run and S* run, where they are longer than 1. It looks at the
 * `count` bytes from `text` on, each with the two before it and the one after it.
 */
export function measureRuns(run: Run, text: usize, count: usize, longest: usize): void {
  let repeats = run.repeats;
  let followsGreater = run.followsGreater;
  for (let chunk = text, end = text + count; chunk < end; chunk += 16) {
    let equal = i8x16.bitmask(i8x16.eq(v128.load(chunk), v128.load(chunk - 1)));
    for (equal &= (1 << min(16, end - chunk)) - 1; equal != 0; equal &= equal - 1) {
      const at = chunk + ctz(equal);
      const symbol = load<u8>(at);
      const next = load<u8>(at, 1);
      if (repeats++ == 0) followsGreater = u64(load<u8>(at - 2) > symbol);
      if (next == symbol) continue;
      const slot = (next < symbol ? 0 : 256) + usize(symbol);
      set64(longest, slot, max(get64(longest, slot), repeats + 1));
      if (next > symbol && followsGreater)
        set64(longest, slot + 256, max(get64(longest, slot + 256), repeats + 1));
      repeats = 0;
    }
  }
  run.repeats = repeats;
  run.followsGreater = followsGreater;
}
