// See sink.ts.
import { cursorAt, Writer } from '../../../io/kernels/cursor';
import { get32, get64, set32 } from '../../../io/kernels/memory';
import { SeedPrint } from './seed-print';

/** The layout is shared with sink.ts. */
@unmanaged
class Dealer {
  /** Each block's first seed, then the number of seeds with the sentinel. */
  firstSeeds: usize;
  /** The block of every 2^shift-th seed, which leaves a short search. */
  guesses: usize;
  shift: u32;
  seeds: usize;
  seedBytes: usize;
  ids: Writer;
  idBytes: usize;
  print: SeedPrint | null;
}

export function prepareGuesses(dealer: Dealer, count: usize): void {
  for (let i: usize = 0, block: u32 = 0; i < count; i++) {
    while (get64(dealer.firstSeeds, block + 1) <= u64(i) << dealer.shift) block++;
    set32(dealer.guesses, i, block);
  }
}

/** Deals the 8-byte entries in [from, to), the last first. */
export function deal(dealer: Dealer, from: usize, to: usize): void {
  const firstSeeds = dealer.firstSeeds;
  const guesses = dealer.guesses;
  const shift = u64(dealer.shift);
  const seeds = dealer.seeds;
  const seedBytes = dealer.seedBytes;
  const ids = dealer.ids;
  const idBytes = dealer.idBytes;
  const print = dealer.print;
  while (to > from) {
    const seed = load<u64>((to -= 8));
    let block = get32(guesses, usize(seed >> shift));
    while (get64(firstSeeds, block + 1) <= seed) block++;
    cursorAt<Writer>(seeds, block).write(seed - get64(firstSeeds, block), seedBytes);
    ids.write(block, idBytes);
    if (print) print.add(block, seed + 1 == get64(firstSeeds, block + 1));
  }
}
