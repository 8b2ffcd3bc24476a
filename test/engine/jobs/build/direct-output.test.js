import fs from 'node:fs';
import { expect } from 'chai';
import { build, check } from '../../../../dist/engine/index.js';
import { readManifest } from '../../../../dist/engine/format/manifest.js';
import { rejection, useFolder } from '../../../support/jobs.js';
import { noise } from '../../../support/texts.js';

const failure = (code) => Object.assign(new Error(`${code}: injected`), { code });

describe('a build whose outputs are larger than its memory', () => {
  const at = useFolder();
  const { open } = fs.promises;
  afterEach(() => (fs.promises.open = open));

  /** Lists the direct writes from now on. `before` may throw in place of one. */
  function watchDirectWrites(before = () => {}) {
    const writes = [];
    fs.promises.open = async (file, flags) => {
      const handle = await open(file, flags);
      if (!(flags & fs.constants.O_DIRECT)) return handle;
      const write = async (source, offset, bytes, position) => {
        before(writes.push({ file, address: source.byteOffset + offset, bytes, position }));
        return handle.write(source, offset, bytes, position);
      };
      return { write, close: () => handle.close() };
    };
    return writes;
  }

  const arrays = { threads: 2, width: 4, bwt: true, lcp: true };
  const limits = { memory: 2 ** 20, minFrameBytes: 64, maxFrameBytes: 4096 };
  const tuned = (inline) => ({ inline, limits });
  const buildTo = (name, options) =>
    build(at('text'), { ...arrays, output: at(name), tuning: tuned(false), ...options });
  const isExact = async (name) => (await check(at(name), { method: 'exact' })).ok;

  beforeEach(function () {
    if (!fs.constants.O_DIRECT) this.skip();
    fs.writeFileSync(
      at('text'),
      noise(1_100_000).map((byte) => byte & 7),
    );
  });

  it('gives the arrays and checksums that the cache would, in whole pages', async () => {
    const writes = watchDirectWrites();
    const direct = await buildTo('direct');
    expect(new Set(writes.map(({ file }) => file)).size).to.equal(3);
    expect(
      writes.filter(({ address, bytes, position }) => (address | bytes | position) % 4096),
    ).to.deep.equal([]);
    expect(await isExact('direct')).to.equal(true);
    const cached = await buildTo('cached', { tuning: tuned(true) });
    expect(fs.readFileSync(direct.files.bwt).equals(fs.readFileSync(cached.files.bwt))).to.equal(true);
    const checksumsOf = async (name) => {
      const { files } = await readManifest(at(name));
      return [files.sa, files.lcp, files.bwt].map(({ checksum }) => checksum);
    };
    expect(await checksumsOf('direct')).to.deep.equal(await checksumsOf('cached'));
  });

  it('goes through the cache where the file system refuses', async () => {
    const writes = watchDirectWrites(() => {
      throw failure('EINVAL');
    });
    await buildTo('x', { lcp: false, threads: 1 });
    expect(writes).to.have.length.above(10);
    expect(await isExact('x')).to.equal(true);
  });

  it('names a full disk, and resumes', async () => {
    watchDirectWrites((count) => {
      if (count === 200) throw failure('ENOSPC');
    });
    const error = await rejection(buildTo('x', { lcp: false }));
    expect(error.code).to.equal('RESOURCE');
    expect(error.message).to.match(/full|space/i);
    const notices = [];
    await buildTo('x', { lcp: false, onNotice: (notice) => notices.push(notice) });
    expect(notices.join()).to.match(/^Resuming/);
    expect(await isExact('x')).to.equal(true);
  });
});
