// Finds the equal fingerprints of some partitions, and writes a mark for each repeat to the partition of its piece.
//
// Invariant: entries come in the line's order, so a table holds each window's first occurrence. Once it is
// full, new windows spill into smaller partitions, each with all its occurrences (a hybrid hash join).
// Cost: each entry is read once, and once more for each depth that it spills to.
import { clamp, sum } from '../../io/numbers.js';
import type { TaskIo } from '../../io/tasks/task.js';
import { Entry, FINGERPRINT_BYTES, LOOKAHEAD, matchKernel, Slot, Table } from './kernels/match.host.js';
import { chunkBytesFor, copyBytesOf, MEMORY, mostWriters, type SearchPlan } from './plan.js';
import { ChunkReader, chunksIn, deleteShuffle, ShuffleWriter, type Chunk } from './shuffle.js';

const MOST_LOAD = 0.7;
const GOLDEN_RATIO = 0x9e3779b97f4a7c15n;

export function matchPartitions(
  io: TaskIo,
  plan: SearchPlan,
  { partitions, marksFirst, output }: { partitions: readonly Chunk[][]; marksFirst: boolean; output: string },
): void {
  const { arena, files } = io;
  const { memory, pieces, pieceBits, corpusStart, corpusEnd } = plan;
  const kernel = io.kernel(matchKernel);
  const markBytes = chunkBytesFor(plan, MEMORY.markWriters * memory, pieces);
  const marks = new ShuffleWriter(io, output, pieces, markBytes, copyBytesOf(plan));
  const reader = new ChunkReader(io, plan.chunkBytes.most);
  const batch = arena.allocate(LOOKAHEAD * Entry.bytes);
  const insertEnd = plan.against ? corpusStart : corpusEnd;
  const shared = { corpusStart, corpusEnd, insertEnd, pieceBits, batch, marks: marks.address, marksFirst };
  const mostSlots = Math.floor((MEMORY.table * memory) / Slot.bytes);
  const spillMemory = MEMORY.spillWriters * memory;

  function match(chunks: readonly Chunk[], depth: number): void {
    const close = io.scope();
    // More than there are distinct windows, so a table with this much room never fills.
    const bound = Math.ceil(sum(chunks.map(({ bytes }) => bytes)) / FINGERPRINT_BYTES) + 1;
    const slotCount = Math.min(mostSlots, 2 * bound);
    const room = Math.min(bound, Math.floor(MOST_LOAD * slotCount));
    const spillPath = `${output}.spill${depth}`;
    const ways = clamp(Math.ceil(bound / room), 2, mostWriters(plan, spillMemory));
    const spill =
      room < bound
        ? new ShuffleWriter(io, spillPath, ways, chunkBytesFor(plan, spillMemory, ways), FINGERPRINT_BYTES)
        : undefined;
    const slots = arena.allocate(slotCount * Slot.bytes);
    kernel.clear(slots, slotCount * Slot.bytes);
    const salt = BigInt.asUintN(64, GOLDEN_RATIO ** BigInt(depth + 1));
    const table = Table.create(arena, { ...shared, slots, slotCount, room, salt, spill: spill?.address });
    reader.forEach(chunks, (chunk, entry) => kernel.matchWindows(table.address, chunk, entry));
    spill?.finish();
    close();
    if (!spill) return;
    for (const spilled of chunksIn(files, [spillPath], () => true)) match(spilled, depth + 1);
    deleteShuffle(files, spillPath);
  }

  partitions.forEach((chunks, done) => {
    match(chunks, 0);
    io.progress((done + 1) / partitions.length);
  });
  marks.finish();
}
