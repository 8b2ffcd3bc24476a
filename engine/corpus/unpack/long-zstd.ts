// Frames with a window over 128 MiB, as `zstd --long=31` writes them. libzstd in WebAssembly cannot
// address such a window, Node 20 has no zstd, and the native packages download or compile when they are
// installed. So these alone go through a kernel of ours. RFC 8878, 3.1.
import { GiB, MiB } from '../../../io/numbers.js';
import { Arena, ARENA_START, createMemory } from '../../../io/wasm/arena.js';
import { cutShort, damagedArchive, StreamFault, type Chunks, type MemoryCheck } from '../chunks.js';
import { BLOCK_BYTES, Frame, Hash, Table, TABLE_BYTES, zstdKernel } from '../kernels/zstd.host.js';
import { NEEDS_DICTIONARY, ZSTD_MAGIC, ZSTD_WINDOW, zstdHeaderBytes, zstdWindow } from './headers.js';

const LARGEST_WINDOW = 2 * GiB;
const [RAW, REPEATED, PACKED] = [0, 1, 2];
/** The ring is longer than the window, so that a block is written in one piece and over nothing that it may need. */
const RING_SLACK = 3 * BLOCK_BYTES;

const times = (count: number, value: number): number[] => Array<number>(count).fill(value);
const upFrom = (first: number, last: number): number[] => times(last - first + 1, 0).map((_, i) => first + i);

/** From 3.1.1.3.2: each code's extra bits, the least value, the usual distribution and its accuracy, and the greatest accuracy. */
const CODES = {
  literalLengths: {
    bits: [...times(16, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, ...upFrom(6, 16)],
    least: 0,
    usual: [4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)],
    usualLog: 6,
    mostLog: 9,
  },
  offsets: {
    bits: times(32, 0),
    least: 0,
    usual: [...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)],
    usualLog: 5,
    mostLog: 8,
  },
  matchLengths: {
    bits: [...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, ...upFrom(7, 16)],
    least: 3,
    usual: [1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)],
    usualLog: 6,
    mostLog: 9,
  },
  weightTable: { bits: times(13, 0), least: 0, usual: [], usualLog: 0, mostLog: 6 },
};

function tableIn(
  arena: Arena,
  { bits, least, usual, usualLog, mostLog }: (typeof CODES)[keyof typeof CODES],
) {
  const codes = arena.allocateWords(
    bits.map((count) => (count << 24) | ((least += 2 ** count) - 2 ** count)),
  );
  const counts = arena.allocate(2 * usual.length);
  new Int16Array(arena.buffer, counts, usual.length).set(usual);
  const shape = { mostSymbols: bits.length, mostLog, usualSymbols: usual.length, usualLog };
  return Table.create(arena, {
    ...shape,
    states: arena.allocate(TABLE_BYTES),
    usual: counts,
    codes,
    log: -1,
  });
}

function createDecoder() {
  const region = { start: ARENA_START, bytes: LARGEST_WINDOW + MiB };
  const memory = createMemory(region.bytes);
  const arena = new Arena(memory, region);
  const tables = Object.values(CODES).map((codes) => tableIn(arena, codes));
  const [literalLengths, offsets, matchLengths, weightTable] = tables.map(({ address }) => address);
  const [huffman, weights, counts] = times(3, TABLE_BYTES).map((bytes) => arena.allocate(bytes));
  const [input, literals, ring] = [BLOCK_BYTES, BLOCK_BYTES, LARGEST_WINDOW + RING_SLACK].map((bytes) =>
    arena.allocate(bytes),
  );
  const frame = Frame.create(arena, {
    literalLengths,
    offsets,
    matchLengths,
    weightTable,
    huffman,
    weights,
    counts,
    literals,
    ring,
  });
  const hash = Hash.create(arena, { sums: arena.allocate(32), stripe: arena.allocate(32) });
  return { kernel: zstdKernel.on(memory), arena, tables, input, frame, hash };
}

/** Its pages stay resident until it is collected, so the next archive uses it again. */
let idle: WeakRef<ReturnType<typeof createDecoder>> | undefined;

export async function* unpack(chunks: Chunks, checkMemory: MemoryCheck): Chunks {
  const decoder = idle?.deref() ?? createDecoder();
  idle = undefined;
  const { kernel, arena, tables, input, frame, hash } = decoder;
  let chunk: Uint8Array = new Uint8Array(0);
  const hasMore = async (): Promise<boolean> => {
    for (let next; chunk.length === 0 && !(next = await chunks.next()).done;) chunk = next.value;
    return chunk.length > 0;
  };
  const read = async (bytes: number, address = input): Promise<Buffer> => {
    const target = Buffer.from(arena.buffer, address, bytes);
    for (let done = 0, count; done < bytes; done += count, chunk = chunk.subarray(count)) {
      if (!(await hasMore())) throw cutShort('zstd');
      target.set(chunk.subarray(0, (count = Math.min(bytes - done, chunk.length))), done);
    }
    return target;
  };

  async function* readFrame(): Chunks {
    const descriptor = (await read(1, input + 4))[0];
    const headerBytes = zstdHeaderBytes(descriptor);
    await read(headerBytes - 5, input + 5);
    const window = zstdWindow(Buffer.from(arena.buffer, input, headerBytes));
    if (descriptor & 3) throw new StreamFault(NEEDS_DICTIONARY);
    if (window > LARGEST_WINDOW || descriptor & 8) throw damagedArchive('zstd', 'a header is not valid');
    checkMemory(window, ZSTD_WINDOW);
    Object.assign(frame, {
      window,
      at: frame.ring,
      history: 0,
      huffmanBits: 0,
      repeat1: 1,
      repeat2: 4,
      repeat3: 8,
    });
    for (const table of tables) table.log = -1;
    kernel.startHash(hash.address);
    for (let header = 0; (header & 1) === 0;) {
      header = (await read(3)).readUIntLE(0, 3);
      const [kind, size] = [(header >> 1) & 3, header >> 3];
      if (frame.at - frame.ring > window + BLOCK_BYTES) [frame.turnEnd, frame.at] = [frame.at, frame.ring];
      const { at } = frame;
      let bytes = size > BLOCK_BYTES || kind > PACKED ? -1 : size;
      if (bytes >= 0) await read(kind === REPEATED ? 1 : size, kind === RAW ? at : input);
      if (bytes >= 0 && kind === REPEATED) arena.bytes(at, size).fill(arena.data.getUint8(input));
      if (bytes >= 0 && kind === PACKED) bytes = kernel.decodeBlock(frame.address, input, input + size);
      if (bytes < 0) throw damagedArchive('zstd', 'a block is not valid');
      kernel.addToHash(hash.address, at, bytes);
      [frame.at, frame.history] = [at + bytes, Math.min(window, frame.history + bytes)];
      if (bytes > 0) yield arena.bytes(at, bytes);
    }
    if (descriptor & 4 && (await read(4)).readUInt32LE() !== kernel.finishHash(hash.address)) {
      throw damagedArchive('zstd', 'its checksum is wrong');
    }
  }

  try {
    while (await hasMore()) {
      const magic = (await read(4)).readUInt32LE();
      if (magic === ZSTD_MAGIC) yield* readFrame();
      else if (magic >>> 4 !== 0x184d2a5) throw damagedArchive('zstd', 'other data follows a frame');
      else
        for (let left = (await read(4)).readUInt32LE(); left > 0; left -= BLOCK_BYTES)
          await read(Math.min(left, BLOCK_BYTES));
    }
  } finally {
    idle = new WeakRef(decoder);
  }
}
