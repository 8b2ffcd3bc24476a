// See ../sink.ts. Short loops without calls: see ../../scans/kernels/scan.ts.
import { VALUE_SHIFT } from '../../../../io/kernels/block-word';
import { Writer } from '../../../../io/kernels/cursor';
import { get64 } from '../../../../io/kernels/memory';
import { BlockFinder, guessBlock } from '../../blocks/kernels/block-finder';
import { SeedFingerprint } from '../../kernels/seed-fingerprint';

@unmanaged
class SeedWriter {
  ids: Writer;
  idBytes: usize;
  fingerprint: SeedFingerprint | null;
  /** Its positions are the seeds' numbers. */
  blocks: BlockFinder;
  /** A `Distributor`. */
  seeds: Writer;
}

/** Entries take 8 bytes, and the last of [from, to) comes first. */
export function writeSeeds(writer: SeedWriter, from: usize, to: usize): void {
  // Each entry becomes the seed's number in its block, and above that its mark (seed-fingerprint.ts).
  const blocks = writer.blocks;
  const firstSeeds = blocks.starts;
  for (let at = from; at < to; at += 8) {
    const seed = load<u64>(at);
    let block = guessBlock(seed, blocks.granules, blocks.granuleBits);
    if (block >= blocks.count) block = blocks.search(seed);
    store<u32>(at, u32(seed - get64(firstSeeds, block)));
    store<u32>(at, 2 * block + u32(seed + 1 == get64(firstSeeds, block + 1)), 4);
  }
  const ids = writer.ids;
  const idBytes = writer.idBytes;
  const seeds = writer.seeds;
  for (let next = to; next > from;) {
    ids.reserve(idBytes);
    seeds.reserve(8);
    let idAt = ids.at;
    let seedAt = seeds.at;
    const bytes = min(min(next - from, seeds.limit - seedAt), ((ids.limit - idAt) / idBytes) << 3);
    for (const stop = next - bytes; next > stop; next -= 8, idAt += idBytes, seedAt += 8) {
      const block = load<u32>(next - 4) >> 1;
      store<u32>(idAt, block);
      store<u64>(seedAt, (u64(load<u32>(next - 8)) << VALUE_SHIFT) | block);
    }
    ids.at = idAt;
    seeds.at = seedAt;
  }
  const fingerprint = writer.fingerprint;
  if (!fingerprint) return;
  let word = fingerprint.word;
  for (let next = to; next > from; next -= 8) word = fingerprint.append(word, load<u32>(next - 4));
  fingerprint.word = word;
}

/** The last of the entries in [from, to) comes first. */
export function writeEntries(from: usize, to: usize, out: Writer, width: usize): void {
  while (to > from) out.write(load<u64>((to -= 8)), width);
}
