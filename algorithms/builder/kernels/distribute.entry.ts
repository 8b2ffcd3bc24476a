// See sink.ts. Entries take 8 bytes, and the last of [from, to) comes first. Short loops without calls: see scan.ts.
import { cursorAt, Writer } from '../../../io/kernels/cursor';
import { get32, get64 } from '../../../io/kernels/memory';
import { BlockFinder, guessBlock } from './block-finder';
import { SeedPrint } from './seed-print';

/** The layouts are shared with sink.ts. */
@unmanaged
class IdWriter {
  ids: Writer;
  idBytes: usize;
  print: SeedPrint | null;

  /** For entries whose upper halves are marks (seed-print.ts). */
  writeMarks(from: usize, to: usize): void {
    const ids = this.ids;
    const idBytes = this.idBytes;
    for (let next = to; next > from;) {
      ids.reserve(idBytes);
      let at = ids.at;
      for (const stop = next - min(next - from, ((ids.limit - at) / idBytes) << 3); next > stop; next -= 8) {
        store<u32>(at, load<u32>(next - 4) >> 1);
        at += idBytes;
      }
      ids.at = at;
    }
    const print = this.print;
    if (!print) return;
    let word = print.word;
    for (let next = to; next > from; next -= 8) word = print.append(word, load<u32>(next - 4));
    print.word = word;
  }
}

@unmanaged
class SpanWriter extends IdWriter {
  marks: usize;
}

@unmanaged
class Dealer extends IdWriter {
  /** Its positions are the seeds' numbers. */
  blocks: BlockFinder;
  seeds: usize;
  seedBytes: usize;
}

export function writeIds(spans: SpanWriter, from: usize, to: usize): void {
  const marks = spans.marks;
  for (let at = from; at < to; at += 8) store<u32>(at, get32(marks, load<u32>(at)), 4);
  spans.writeMarks(from, to);
}

export function deal(dealer: Dealer, from: usize, to: usize): void {
  // Each entry becomes the seed's local number, and its mark.
  const blocks = dealer.blocks;
  const firstSeeds = blocks.starts;
  for (let at = from; at < to; at += 8) {
    const seed = load<u64>(at);
    let block = guessBlock(seed, blocks.granules, blocks.granuleBits);
    if (block >= blocks.count) block = blocks.search(seed);
    store<u32>(at, u32(seed - get64(firstSeeds, block)));
    store<u32>(at, 2 * block + u32(seed + 1 == get64(firstSeeds, block + 1)), 4);
  }
  for (let at = to; (at = dealWhileRoom(dealer, from, at)) > from;) {
    cursorAt<Writer>(dealer.seeds, load<u32>(at - 4) >> 1).reserve(dealer.seedBytes);
  }
  dealer.writeMarks(from, to);
}

function dealWhileRoom(dealer: Dealer, from: usize, at: usize): usize {
  const seedBytes = dealer.seedBytes;
  for (; at > from; at -= 8) {
    const seeds = cursorAt<Writer>(dealer.seeds, load<u32>(at - 4) >> 1);
    const seedsAt = seeds.at;
    if (seedsAt + seedBytes > seeds.limit) break;
    store<u32>(seedsAt, load<u32>(at - 8));
    seeds.at = seedsAt + seedBytes;
  }
  return at;
}
