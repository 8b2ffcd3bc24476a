import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { Readable, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import fc from 'fast-check';
import { createRadixHeap, createSorter, createTempVector } from 'suffixmill/io';
import { forAll, rejection, useFolder } from '../../support/jobs.js';

const noise = (bytes, seed = 0) =>
  createHash('shake128', { outputLength: bytes }).update(String(seed)).digest();

function* cut(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

describe('suffixmill/io', () => {
  const at = useFolder();
  const tempFiles = () => fs.readdirSync(at(), { recursive: true });
  const between = (min, max) => fc.integer({ min, max });

  describe('createSorter', () => {
    const small = (options) =>
      createSorter({
        recordBytes: 8,
        keyBytes: 2,
        tmp: at(),
        tuning: { arenaBytes: 9000, frameBytes: 800 },
        ...options,
      });

    it('sorts stably in several passes, wherever the chunks are cut', () =>
      forAll(
        [between(1, 4), between(0, 5), between(0, 9000), between(1, 5000)],
        8,
        async (keyBytes, rest, count, size) => {
          const recordBytes = keyBytes + rest;
          const input = noise(count * recordBytes, size).map((byte, i) =>
            i % recordBytes < keyBytes ? byte & 0x83 : byte,
          );
          const tuning = { arenaBytes: 9000, frameBytes: 100 * recordBytes };
          const output = await pipeline(cut(input, size), small({ recordBytes, keyBytes, tuning }), buffer);
          const byKey = (a, b) => a.readUIntLE(0, keyBytes) - b.readUIntLE(0, keyBytes);
          expect(output.equals(Buffer.concat([...cut(input, recordBytes)].sort(byKey)))).to.equal(true);
        },
      ));

    it('sorts from file to file, and has left no temp file when the pipeline ends', async () => {
      const input = noise(800_000);
      fs.writeFileSync(at('in'), input);
      const sorter = createSorter({ recordBytes: 8, keyBytes: 8, mem: '128Mi', tmp: at() });
      await pipeline(fs.createReadStream(at('in')), sorter, fs.createWriteStream(at('out')));
      expect(tempFiles()).to.have.members(['in', 'out']);
      const expected = new BigUint64Array(Uint8Array.from(input).buffer).sort();
      expect(fs.readFileSync(at('out')).equals(Buffer.from(expected.buffer))).to.equal(true);
    });

    it('sorts nothing', async () => {
      expect(await pipeline([], small(), buffer)).to.have.length(0);
    });

    it('refuses a cut last record', async () => {
      const error = await rejection(pipeline([noise(80_003)], small(), buffer));
      expect(error).to.include({ code: 'BAD_INPUT' });
      expect(error.message).to.include('3 of 8 bytes');
      expect(tempFiles()).to.deep.equal([]);
    });

    it('holds its output back for a slow reader, and frees the runs as it goes', async () => {
      const sorter = small().end(noise(400_000));
      await once(sorter, 'readable');
      await setTimeout(50);
      expect(sorter.readableLength).to.be.at.most(sorter.readableHighWaterMark + 800);
      const bytesOnDisk = () =>
        tempFiles().reduce(
          (sum, name) =>
            sum + (name.includes('/') ? (fs.statSync(at(name), { throwIfNoEntry: false })?.size ?? 0) : 0),
          0,
        );
      let [read, late] = [0];
      for await (const { length } of sorter) if ((read += length) > 300_000) late ??= bytesOnDisk();
      expect(late).to.be.below(150_000);
    });

    it('leaves no file when it is aborted or destroyed', async () => {
      const stop = new AbortController();
      const sorter = small({ signal: stop.signal });
      await new Promise((resolve) => sorter.write(noise(80_000), resolve));
      expect(tempFiles().length).to.be.above(2);
      stop.abort();
      expect(await rejection(buffer(sorter))).to.include({ name: 'AbortError' });
      expect(tempFiles()).to.deep.equal([]);

      const failure = new Error('full');
      const sink = new Writable({ write: (_chunk, _encoding, done) => done(failure) });
      expect(await rejection(pipeline([noise(80_000)], small(), sink))).to.equal(failure);
      expect(tempFiles()).to.deep.equal([]);
    });

    it('fails where a run is damaged', async () => {
      const sorter = small();
      await new Promise((resolve) => sorter.write(noise(80_000), resolve));
      const first = at(tempFiles().find((name) => name.endsWith('.0.0')));
      fs.writeFileSync(first, fs.readFileSync(first).fill(7, 20, 30));
      expect(await rejection(buffer(sorter.end()))).to.include({ code: 'DAMAGED_SCRATCH' });
    });

    it('refuses bad options by name', () => {
      expect(() => small({ keyBytes: 9 })).to.throw('keyBytes takes a whole number from 1 to 8');
      expect(() => small({ memory: '1G' })).to.throw('has no option memory');
      expect(() => small({ tmp: at('none') })).to.throw('Cannot make a temp folder');
      expect(() => createSorter({ recordBytes: 8, keyBytes: 8, mem: '1Mi' })).to.throw('at least 128Mi');
      expect(() => createSorter()).to.throw('recordBytes is missing');
    });
  });

  describe('createTempVector', () => {
    it('gives back what was written, and deletes its parts as they are read', async () => {
      const [vector, input] = [createTempVector({ tmp: at(), partBytes: '16Ki' }), noise(1_000_003)];
      await pipeline(cut(input, 70_001), vector.createWriteStream());
      const parts = [tempFiles().length];
      const chunks = [];
      for await (const chunk of vector.createReadStream()) parts[chunks.push(chunk)] = tempFiles().length;
      expect(Buffer.concat(chunks).equals(input)).to.equal(true);
      expect(parts[0]).to.be.above(60);
      expect(parts[parts.length >> 1]).to.be.within(10, 40);
      expect(tempFiles()).to.deep.equal([]);
      expect(() => vector.createReadStream()).to.throw('used up');
    });

    it('lets a reader wait for the writer, and fail with it', async () => {
      const [whole, broken] = [createTempVector({ tmp: at() }), createTempVector({ tmp: at() })];
      const readings = [buffer(whole.createReadStream()), rejection(buffer(broken.createReadStream()))];
      await pipeline(['ban', 'ana'], whole.createWriteStream());
      await rejection(
        pipeline(
          new Readable({
            read() {
              this.destroy(new Error('cut'));
            },
          }),
          broken.createWriteStream(),
        ),
      );
      expect(String(await readings[0])).to.equal('banana');
      expect(await readings[1]).to.include({ name: 'AbortError' });
      expect(tempFiles()).to.deep.equal([]);
    });
  });

  describe('createRadixHeap', () => {
    const tuning = { arenaBytes: 420_000, frameBytes: 32 };

    it('agrees with a sorted list, beside another heap', () =>
      forAll(
        [
          between(1, 8),
          fc.array(fc.tuple(between(0, 9), fc.bigInt(0n, 2n ** 64n - 1n)), { maxLength: 400, size: 'max' }),
        ],
        15,
        async (keyBytes, steps) => {
          const largest = 256n ** BigInt(keyBytes) - 1n;
          const heaps = [0, 1].map(() => createRadixHeap({ keyBytes, valueBytes: 2, tmp: at(), tuning }));
          const list = [];
          steps.forEach(([action, random], index) => {
            const key = heaps[0].bound + (random % ((largest - heaps[0].bound) / 99n + 1n));
            if (action < 7) {
              for (const heap of heaps) heap.push(key, index);
              list.splice(list.findLastIndex((item) => item.key <= key) + 1, 0, {
                key,
                value: BigInt(index),
              });
            } else if (action === 7)
              for (const heap of heaps) expect(heap.minAtMost(key)).to.equal(list[0]?.key <= key);
            else expect(heaps.map((heap) => heap.pop())).to.deep.equal(Array(2).fill(list.shift()));
          });
          for (const heap of heaps) {
            expect(Array.from({ length: heap.size }, () => heap.pop())).to.deep.equal(list);
            heap.destroy();
          }
        },
      ));

    it('goes to disk past its memory, frees what is read, and takes the largest key', () => {
      const heap = createRadixHeap({ keyBytes: 8, valueBytes: 8, tmp: at(), tuning });
      const keyOf = (i) => 2n ** 64n - 1n - BigInt(i % 3);
      for (let i = 0; i < 30_000; i++) heap.push(keyOf(i), i);
      const parts = tempFiles().length;
      for (const first of [2, 1, 0])
        for (let i = first; i < 30_000; i += 3) expect(heap.pop().value).to.equal(BigInt(i));
      expect([parts > 100, tempFiles().length < 10, heap.bound]).to.deep.equal([true, true, keyOf(0)]);
      expect(() => heap.push(5, 0)).to.throw(`takes a key from ${keyOf(0)}`);
      expect(() => heap.push(keyOf(0), 0.5)).to.throw('takes a value from 0');
      heap.destroy();
      expect(tempFiles()).to.deep.equal([]);
    });
  });
});
