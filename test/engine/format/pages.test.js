import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { findIndexFiles } from '../../../dist/engine/format/index-files.js';
import { findPagedFiles } from '../../../dist/engine/format/index-pages.js';
import { msgpack, readManifest } from '../../../dist/engine/format/manifest.js';
import { VerifiedFile } from '../../../dist/engine/format/verified-file.js';
import { examineIndex, sumFiles } from '../../../dist/engine/format/whole-files.js';
import { build, info, openIndex } from '../../../dist/engine/index.js';
import { forAll, inJob, rejection, tiny, useFolder } from '../../support/jobs.js';

const PAGE = 4096;
const numbers = (count, first = 1) => Array.from({ length: count }, (_, i) => `${first + i}\n`).join('');

/** As docs/formats.md has it. */
function checksumOf(bytes, firstWord = 0) {
  const padded = Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);
  let total = 0n;
  for (let i = 0; i < padded.length / 4; i++) {
    const seed = Math.imul(firstWord + i, 0x9e3779b1) >>> 0;
    total += BigInt(padded.readUInt32LE(4 * i)) * BigInt(((seed ^ (seed >>> 15)) | 1) >>> 0);
  }
  return BigInt.asUintN(64, total);
}

/** Keeps the size and the time, as a fault of the disk would. */
function damage(file, edit) {
  const [bytes, { atime, mtime }] = [fs.readFileSync(file), fs.statSync(file)];
  edit(bytes);
  fs.writeFileSync(file, bytes);
  fs.utimesSync(file, atime, mtime);
}

describe('page checksums', () => {
  const at = useFolder();
  const tuning = { inline: true, limits: { memory: 2 ** 23, threads: 2 } };
  const make = (text, options) => {
    fs.writeFileSync(at('in'), text);
    return build(at('in'), { output: at('x'), format: 'lines', force: true, tuning, ...options });
  };
  const pagedFiles = async (roles, options) => findPagedFiles(await findIndexFiles(at('x')), roles, options);
  const readAll = (paged) => {
    const file = new VerifiedFile(paged);
    try {
      const bytes = Buffer.alloc(file.size);
      file.read(0, bytes);
      return bytes;
    } finally {
      file.close();
    }
  };
  const toVersion1 = () => {
    const { checksum: _, ...manifest } = readManifest(at('x'));
    fs.writeFileSync(at('x.manifest'), msgpack.pack({ ...manifest, version: 1 }));
    fs.unlinkSync(at('x.pages'));
  };

  it('are stored as the manual says', async () => {
    const { files } = await make(numbers(2000), { lcp: true, bwt: true });
    const pages = fs.readFileSync(files.pages);
    expect([pages.toString('latin1', 0, 8), pages.readUInt32LE(8), pages.readUInt32LE(12)]).to.deep.equal([
      'SFXMPAGE',
      1,
      PAGE,
    ]);
    ['text', 'sa', 'lcp', 'bwt', 'docs'].forEach((role, i) => {
      const bytes = fs.readFileSync(files[role]);
      const [size, checksum, start] = [0, 8, 16].map((field) => pages.readBigUInt64LE(16 + 24 * i + field));
      expect([size, checksum]).to.deep.equal([BigInt(bytes.length), checksumOf(bytes)]);
      for (let page = 0; page * PAGE < bytes.length; page++) {
        const share = checksumOf(bytes.subarray(page * PAGE, (page + 1) * PAGE), (page * PAGE) / 4);
        expect(pages.readBigUInt64LE(Number(start) + 8 * page)).to.equal(BigInt.asUintN(64, ~share));
      }
    });
  });

  it('come out the same on any threads and buffers', async () => {
    const bytes = Buffer.from(numbers(110000));
    fs.writeFileSync(at('file'), bytes);
    const entries = [];
    for (const [memory, threads] of [
      [2 ** 14, 1],
      [2 ** 16, 3],
      [2 ** 23, 1],
    ]) {
      const files = { text: { path: at('file'), size: bytes.length } };
      const { text } = await inJob(at(), tiny({ memory, threads }), (job) =>
        sumFiles(job.workspace, files, at()),
      );
      expect(text.checksum).to.equal(checksumOf(bytes));
      entries.push(fs.readFileSync(text.entries.path).toString('hex'));
      fs.unlinkSync(text.entries.path);
    }
    expect(new Set(entries).size).to.equal(1);
    expect(entries[0]).to.have.length(16 * Math.ceil(bytes.length / PAGE));
  });

  it('let any range be read, through a cache of any size, unless it touches a damaged page', async () => {
    const { files } = await make(numbers(20000));
    const bytes = fs.readFileSync(files.sa);
    damage(files.sa, (sa) => sa.fill(0, 70 * PAGE, 71 * PAGE));
    const { sa } = await pagedFiles(['sa']);
    const start = fc.oneof(fc.nat(bytes.length), fc.integer({ min: 69 * PAGE, max: 72 * PAGE }));
    const length = fc.oneof(fc.nat(80), fc.nat(2 * PAGE), fc.nat(bytes.length));
    await forAll(
      [fc.constantFrom(1, 3 * PAGE, undefined), fc.array(fc.tuple(start, length))],
      60,
      (cache, reads) => {
        const file = new VerifiedFile(sa, cache);
        for (const [position, wanted] of reads) {
          const target = Buffer.alloc(Math.min(wanted, bytes.length - position));
          const read = () => file.read(position, target);
          if (target.length > 0 && position < 71 * PAGE && position + target.length > 70 * PAGE) {
            expect(read).to.throw(/x\.sa5 is damaged: the page at byte 286720 .*suffixmill repair/);
          } else {
            read();
            expect(target.equals(bytes.subarray(position, position + target.length))).to.equal(true);
          }
        }
        file.close();
      },
    );
  });

  it('never let a damaged byte of any file change a count', async () => {
    const { files } = await make(numbers(2000));
    const patterns = ['1', '77', '1999', '20', 'x'];
    const counts = async () => {
      const index = await openIndex(at('x'));
      try {
        return [...patterns.map((pattern) => index.count(pattern)), [...index.locate('1999')]];
      } finally {
        index.close();
      }
    };
    const right = await counts();
    expect(right[0]).to.equal(numbers(2000).split('1').length - 1);
    const roles = fc.constantFrom('text', 'sa', 'pages', 'manifest');
    await forAll([roles, fc.noBias(fc.nat()), fc.nat(7)], 120, async (role, position, bit) => {
      const flip = () => damage(files[role], (bytes) => (bytes[position % bytes.length] ^= 1 << bit));
      flip();
      const outcome = await counts().catch((error) => error);
      flip();
      if (outcome instanceof Error)
        expect(outcome.message)
          .to.include(files[role])
          .and.match(/repair|Upgrade/);
      else expect(outcome).to.deep.equal(right);
    });
  });

  it('see an edit of a large text that keeps its size and time', async () => {
    await make('banana', { format: 'raw' });
    const { text } = await pagedFiles(['text']);
    damage(at('in'), (bytes) => bytes.write('c'));
    const stats = fs.statSync(at('in'));
    const stamp = `${stats.ino} ${stats.size} ${stats.mtimeMs}`;
    expect(() => readAll({ ...text, stamp })).to.throw(
      /text .*in has changed since it was indexed: the page/,
    );
  });

  it('tell their own damage from that of the file, also where both are zeroed', async () => {
    const { files } = await make(numbers(2000));
    damage(files.pages, (pages) => pages.fill(0, 160));
    damage(files.sa, (sa) => sa.fill(0));
    const { sa } = await pagedFiles(['sa']);
    expect(() => readAll(sa)).to.throw(/page checksums in .*x\.pages are damaged/);
  });

  it('are made for an index of version 1, which is refused if it is damaged', async () => {
    const { files } = await make(numbers(2000));
    toVersion1();
    expect(readAll((await pagedFiles(['sa'])).sa)).to.deep.equal(fs.readFileSync(files.sa));
    expect(fs.existsSync(files.pages)).to.equal(false);
    damage(files.sa, (sa) => (sa[9000] ^= 1));
    expect((await rejection(pagedFiles(['sa']))).message).to.match(/x\.sa5 is damaged.*suffixmill repair/);
  });

  it("are kept for a large index of version 1, but never over a user's file", async () => {
    fs.writeFileSync(at('in'), Buffer.alloc(2 ** 21, 'ab'));
    await build(at('in'), { output: at('x'), width: 8, verify: 'none', tuning: { inline: true } });
    toVersion1();
    const notices = [];
    const open = () => pagedFiles(['text', 'sa'], { onNotice: (notice) => notices.push(notice) });
    fs.writeFileSync(at('x.pages'), 'my own');
    const elsewhere = (await open()).sa.entries.path;
    await open().finally(() => fs.unlinkSync(elsewhere));
    expect(fs.readFileSync(at('x.pages'), 'utf8')).to.equal('my own');
    fs.unlinkSync(at('x.pages'));
    await open();
    expect(readAll((await open()).sa).equals(fs.readFileSync(at('x.sa8')))).to.equal(true);
    expect(notices.map((notice) => /in (\S+)\.$/.exec(notice)[1])).to.deep.equal([elsewhere, at('x.pages')]);
  });

  it('leave a reader with one whole index or an error during a rebuild', async () => {
    await make('banana');
    const index = await findIndexFiles(at('x'));
    const paged = await findPagedFiles(index, ['text', 'sa']);
    const text = new VerifiedFile(paged.text);
    await make('cabana');
    const bytes = Buffer.alloc(6);
    text.read(0, bytes);
    text.close();
    expect(bytes.toString()).to.equal('banana');
    expect(() => new VerifiedFile(paged.sa)).to.throw(/was replaced/);
    expect((await rejection(findPagedFiles(index, ['sa']))).message).to.match(/was replaced/);
    const examining = inJob(at(), tiny(), (job) => examineIndex(job.workspace, index, ['text', 'sa']));
    expect((await rejection(examining)).message).to.match(/was replaced/);
  });

  it('are backed by a manifest that is refused with any bit changed', async () => {
    const { files } = await make('banana', { bwt: true });
    const bytes = fs.readFileSync(files.manifest);
    for (let i = 0; i < bytes.length; i++) {
      fs.writeFileSync(files.manifest, bytes.with(i, bytes[i] ^ (1 << (i % 8))));
      expect(await rejection(info(at('x'))), `byte ${i}`).to.include({ exitCode: 2 });
    }
  });

  for (const ending of ['text', 'docs', 'sa5', 'lcp5', 'bwt']) {
    it(`keep a bit that flips in a staged .${ending} from being published`, async () => {
      let pending = () => damage(at('x.building', `new-x.${ending}`), (bytes) => (bytes[3] ^= 1));
      const onProgress = ({ phase }) => phase === 'read back' && (pending = void pending?.());
      const error = await rejection(make(numbers(100), { lcp: true, bwt: true, onProgress }));
      expect(error)
        .to.include({ code: 'DAMAGED_SCRATCH' })
        .and.have.property('message')
        .include(`new-x.${ending}`);
      expect(fs.readdirSync(at())).to.deep.equal(['in']);
    });
  }
});
