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

/** Deals the 8-byte entries in [from, to), the last first. Short loops without calls: see scan.ts. */
export function deal(dealer: Dealer, from: usize, to: usize): void {
  // Each entry becomes the seed's local number, and its mark (seed-print.ts).
  const firstSeeds = dealer.firstSeeds;
  const shift = u64(dealer.shift);
  for (let at = from; at < to; at += 8) {
    const seed = load<u64>(at);
    let block = get32(dealer.guesses, usize(seed >> shift));
    while (get64(firstSeeds, block + 1) <= seed) block++;
    store<u32>(at, u32(seed - get64(firstSeeds, block)));
    store<u32>(at, 2 * block + u32(seed + 1 == get64(firstSeeds, block + 1)), 4);
  }
  for (let at = to; (at = dealWhileRoom(dealer, from, at)) > from;) {
    cursorAt<Writer>(dealer.seeds, load<u32>(at - 4) >> 1).reserve(dealer.seedBytes);
    dealer.ids.reserve(dealer.idBytes);
  }
  const print = dealer.print;
  if (!print) return;
  let word = print.word;
  for (let at = to; at > from; at -= 8) word = print.append(word, load<u32>(at - 4));
  print.word = word;
}

function dealWhileRoom(dealer: Dealer, from: usize, at: usize): usize {
  const seedBytes = dealer.seedBytes;
  const idBytes = dealer.idBytes;
  const ids = dealer.ids;
  let idsAt = ids.at;
  for (const stop = at - min(at - from, ((ids.limit - idsAt) / idBytes) << 3); at > stop; at -= 8) {
    const block = load<u32>(at - 4) >> 1;
    const seeds = cursorAt<Writer>(dealer.seeds, block);
    const seedsAt = seeds.at;
    if (seedsAt + seedBytes > seeds.limit) break;
    store<u32>(seedsAt, load<u32>(at - 8));
    seeds.at = seedsAt + seedBytes;
    store<u32>(idsAt, block);
    idsAt += idBytes;
  }
  ids.at = idsAt;
  return at;
}
