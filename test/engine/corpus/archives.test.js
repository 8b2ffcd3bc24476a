import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { rejection, useFolder } from '../../support/jobs.js';
import { readContent, zstdFrame } from './support.js';

// Packed by zstd -19, with a checksum.
const ZSTD = fs.readFileSync(new URL('../../fixtures/corpus/records.jsonl.zst', import.meta.url));
const RECORDS = Array.from(
  { length: 3000 },
  (_, i) => `{"id": ${i % 7}, "text": "line ${i % 11} of a short archive"}\n`,
);
const CONTENT = Buffer.from(RECORDS.join(''));
const SHORT = CONTENT.subarray(0, 200);

describe('archives', () => {
  const at = useFolder();
  const unpack = async (name, bytes, options) =>
    (await readContent(at, name, bytes, options)).documents[0].bytes;

  for (const [name, archive, content] of [
    ['a.GZ', gzipSync(SHORT), SHORT],
    ['a.zst', ZSTD, CONTENT],
  ]) {
    it(`unpacks ${name}, in several members and in any chunks`, async () => {
      for (const chunkBytes of [7, archive.length, 4096]) {
        const bytes = await unpack(name, Buffer.concat([archive, archive]), { tuning: { chunkBytes } });
        expect(bytes.equals(Buffer.concat([content, content]))).to.equal(true);
      }
    });

    it(`refuses ${name} cut at any byte, even when told to skip`, async () => {
      for (let size = 0; size < 2 * archive.length; size += size < archive.length ? 3 : 1) {
        if (size === archive.length || size > archive.length + 20) continue;
        const bytes = Buffer.concat([archive, archive]).subarray(0, size);
        const error = await rejection(unpack(name, bytes, { skipBadRecords: true }));
        expect(error.message, `${size} bytes`).to.match(
          /a\.\w+: .*(cut short|does not start as).*whole copy/,
        );
      }
    });

    it(`never gives other bytes for ${name} with a flipped bit`, async () => {
      let refused = 0;
      for (let place = 0; place < archive.length; place += 2) {
        const bytes = Buffer.from(archive);
        bytes[place] ^= 1 << (place % 7);
        const outcome = await unpack(name, bytes).catch((error) => error);
        if (Buffer.isBuffer(outcome)) expect(outcome.equals(content), `byte ${place}`).to.equal(true);
        else refused += outcome.exitCode === 2 ? 1 : NaN;
      }
      expect(refused).to.be.above(archive.length / 3);
    });

    it(`refuses ${name} with other data at its end`, async () => {
      for (const tail of [Buffer.from('more text'), Buffer.concat([Buffer.alloc(20), archive])]) {
        for (const chunkBytes of [archive.length, 4096]) {
          const error = await rejection(
            unpack(name, Buffer.concat([archive, tail]), { tuning: { chunkBytes } }),
          );
          expect(error.message).to.match(/damaged|other data follows/);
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
    const more = Number(/window of 64 MiB\. Raise --mem by (\d+)Mi/.exec(message)[1]);
    expect(await unpack('a.zst', frame, { mem: `${128 + more}Mi` })).to.deep.equal(SHORT);
    expect((await rejection(unpack('a.zst', zstdFrame(SHORT, 31)))).message).to.match(/--long=31/);
  });

  it('leaves raw files alone unless their name says otherwise', async () => {
    const archive = gzipSync(SHORT);
    expect(await unpack('a.bin', archive)).to.deep.equal(archive);
    expect(await unpack('a.gz', archive, { decompress: false })).to.deep.equal(archive);
  });
});
