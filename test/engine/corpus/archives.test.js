import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { zstdHeaderBytes } from '../../../dist/engine/corpus/unpack/headers.js';
import { unpack as unpackLong } from '../../../dist/engine/corpus/unpack/long-zstd.js';
import { rejection, useFolder } from '../../support/jobs.js';
import { fixture, readContent, zstdFrame } from './support.js';

// RECORDS as packed by zstd -19 with a checksum, by xz, by bzip2, and by bgzip in three blocks.
const [ZSTD, XZ, BZIP2, BGZF] = ['zst', 'xz', 'bz2', 'bgz'].map((ending) =>
  fixture(`records.jsonl.${ending}`),
);
// The same frame with a window of 256 MiB, in place of its content's size.
const LONG_ZSTD = Buffer.concat([
  Buffer.from('28b52ffd0490', 'hex'),
  ZSTD.subarray(zstdHeaderBytes(ZSTD[4])),
]);
const RECORDS = Array.from(
  { length: 3000 },
  (_, i) => `{"id": ${i % 7}, "text": "line ${i % 11} of a short archive"}\n`,
);
const CONTENT = Buffer.from(RECORDS.join(''));
const SHORT = CONTENT.subarray(0, 200);

describe('archives', () => {
  const at = useFolder();
  const unpack = async (name, bytes, options) =>
    (
      await readContent(at, name, bytes, {
        format: 'raw',
        ...(name === 'long.zst' && { mem: '1G' }),
        ...options,
      })
    ).documents[0].bytes;

  for (const [name, archive, content] of [
    ['a.GZ', gzipSync(SHORT), SHORT],
    ['a.zst', ZSTD, CONTENT],
    ['long.zst', LONG_ZSTD, CONTENT],
    ['a.xz', XZ, CONTENT],
    ['a.bz2', BZIP2, CONTENT],
  ]) {
    it(`unpacks ${name}, in several members and in any chunks`, async () => {
      for (const chunkBytes of [7, archive.length, 4096]) {
        const bytes = await unpack(name, Buffer.concat([archive, archive]), { tuning: { chunkBytes } });
        expect(bytes.equals(Buffer.concat([content, content]))).to.equal(true);
      }
    });

    it(`refuses ${name} cut at any byte, even when told to skip`, async () => {
      for (
        let size = 0;
        size < 2 * archive.length;
        size += size < archive.length ? Math.ceil(archive.length / 50) : 1
      ) {
        if (size === archive.length || size > archive.length + 20) continue;
        const bytes = Buffer.concat([archive, archive]).subarray(0, size);
        const error = await rejection(unpack(name, bytes, { skipBadRecords: true }));
        expect(error.message, `${size} bytes`).to.match(
          /(a|long)\.\w+: .*(cut short|does not start as).*whole copy/,
        );
      }
    });

    it(`never gives other bytes for ${name} with a flipped bit`, async () => {
      let refused = 0;
      const step = Math.ceil(archive.length / 80);
      for (let place = 0; place < archive.length; place += step) {
        const bytes = Buffer.from(archive);
        bytes[place] ^= 1 << (place % 7);
        const outcome = await unpack(name, bytes).catch((error) => error);
        if (Buffer.isBuffer(outcome)) expect(outcome.equals(content), `byte ${place}`).to.equal(true);
        else refused += outcome.exitCode === 2 ? 1 : NaN;
      }
      expect(refused).to.be.above(archive.length / step / 1.5);
    });

    it(`refuses ${name} with other data at its end`, async () => {
      for (const tail of [Buffer.from('some more text'), Buffer.concat([Buffer.alloc(21), archive])]) {
        for (const chunkBytes of [archive.length, 4096]) {
          const error = await rejection(
            unpack(name, Buffer.concat([archive, tail]), { tuning: { chunkBytes } }),
          );
          expect(error.message).to.match(/damaged/);
        }
      }
    });
  }

  it('takes zeros after gzip, and skippable frames in zstd', async () => {
    const padded = Buffer.concat([gzipSync(SHORT), Buffer.alloc(500)]);
    expect(await unpack('a.gz', padded, { tuning: { chunkBytes: 64 } })).to.deep.equal(SHORT);
    const skippable = Buffer.from('502a4d1802000000abcd', 'hex');
    expect(await unpack('a.zst', Buffer.concat([skippable, zstdFrame(SHORT), skippable]))).to.deep.equal(
      SHORT,
    );
  });

  it('says near which line a parsed archive ends', async () => {
    const lines = Array.from({ length: 9000 }, (_, i) => createHash('md5').update(`${i}`).digest('hex'));
    const error = await rejection(
      readContent(at, 'a.lines.gz', gzipSync(lines.join('\n')).subarray(0, -100)),
    );
    expect(error.message).to.match(/a\.lines\.gz, near line \d+: the gzip archive is cut short/);
  });

  it('refuses a zstd window that the budget does not hold, and names a budget that does', async () => {
    const frame = zstdFrame(SHORT, 26);
    const { message } = await rejection(unpack('a.zst', frame, { tuning: { chunkBytes: 3 } }));
    const [, mem] = /window of 64 MiB\. Give --mem (\d+Mi)/.exec(message);
    expect(await unpack('a.zst', frame, { mem })).to.deep.equal(SHORT);
    const later = Buffer.concat([zstdFrame(SHORT), frame]);
    expect((await rejection(unpack('a.zst', later))).message).to.include(`--mem ${mem}`);
  });

  it('unpacks a window of 2 GiB where the budget holds it', async () => {
    const frame = zstdFrame(SHORT, 31);
    const [, mem] = /window of 2048 MiB\. Give --mem (\d+Mi)/.exec(
      (await rejection(unpack('a.zst', frame))).message,
    );
    expect(await unpack('a.zst', frame, { mem })).to.deep.equal(SHORT);
  });

  it("decodes as libzstd packs, at any level and round the ring's end", async () => {
    const zstd = await (await import('@hpcc-js/wasm-zstd')).Zstd.load();
    const source = fs.readFileSync(new URL('../../../package-lock.json', import.meta.url));
    const noise = createHash('shake256', { outputLength: 150_000 }).digest();
    const mixed = Buffer.concat([
      source,
      Buffer.alloc(300_000, 7),
      noise,
      CONTENT,
      noise.map((byte) => byte & 3),
      source,
    ]);
    // Level 1 has a window of 512 KiB.
    for (const [content, level] of [
      [Buffer.concat([mixed, mixed, mixed]), 1],
      [mixed, 12],
      [source, 19],
      [source.subarray(0, 700), -5],
      [SHORT, 3],
    ]) {
      const pieces = [];
      const chunks = Readable.from([zstd.compress(content, level)])[Symbol.asyncIterator]();
      for await (const piece of unpackLong(chunks, () => {})) pieces.push(Buffer.from(piece));
      expect(Buffer.concat(pieces).equals(content), `level ${level}`).to.equal(true);
    }
  });

  it('refuses BGZF that is cut between two blocks', async () => {
    const joined = Buffer.concat([BGZF, BGZF, gzipSync(SHORT)]);
    for (const chunkBytes of [5, 4096]) {
      const read = (bytes) => unpack('a.gz', bytes, { tuning: { chunkBytes } });
      expect((await read(joined)).equals(Buffer.concat([CONTENT, CONTENT, SHORT]))).to.equal(true);
      for (const end of [BGZF.readUInt16LE(16) + 1, BGZF.length - 28, 2 * BGZF.length - 28]) {
        expect((await rejection(read(joined.subarray(0, end)))).message).to.match(
          /a\.gz: .*lacks its end marker/,
        );
      }
    }
  });

  it('takes the stored bytes when told to', async () => {
    const archive = gzipSync(SHORT);
    expect(await unpack('a.bin', archive)).to.deep.equal(archive);
    expect(await unpack('a.gz', archive, { decompress: false, format: undefined })).to.deep.equal(archive);
  });
});
