import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build, clean, openIndex } from '../../../dist/engine/index.js';
import { accessFrom, leastOpen, OPEN } from '../../../dist/engine/store/access.js';
import { withStaging } from '../../../dist/engine/store/staging.js';
import { forAll, rejection, tiny, useFolder } from '../../support/jobs.js';

describe('who may read an output', () => {
  const at = useFolder();
  const modeOf = (name) => (fs.statSync(at(name)).mode & 0o7777).toString(8);
  const modesOf = ({ files: { text: _, ...files } }) => [
    ...new Set(Object.values(files).map((file) => (fs.statSync(file).mode & 0o777).toString(8))),
  ];
  const make = (input, options) =>
    build(at(input), { output: at('x'), lcp: true, bwt: true, force: true, tuning: tiny(), ...options });
  let umask;
  beforeEach(() => {
    umask = process.umask(0o022);
    fs.writeFileSync(at('text'), 'banana');
  });
  afterEach(() => process.umask(umask));

  it('is nobody whom any input shuts out, whatever the groups', () => {
    const input = fc.record({ mode: fc.nat(0o777), gid: fc.nat(2), isFolder: fc.boolean() });
    const bitsFor = ({ mode, gid }, groups) => (groups.includes(gid) ? mode >> 3 : mode) & 7;
    return forAll([fc.array(input), fc.subarray([0, 1, 2]), fc.nat(2)], 500, (inputs, groups, anyGroup) => {
      const access = inputs
        .map((file) => accessFrom({ ...file, isDirectory: () => file.isFolder }))
        .reduce(leastOpen, OPEN);
      const reads = (file) => (bitsFor(file, groups) & (file.isFolder ? 5 : 4)) === (file.isFolder ? 5 : 4);
      if (reads({ mode: access.mode, gid: access.gid ?? anyGroup }))
        expect(inputs.every(reads)).to.equal(true);
    });
  });

  for (const [mode, expected] of [
    [0o600, '600'],
    [0o640, '640'],
    [0o444, '644'],
    [0o666, '644'],
  ]) {
    it(`follows an input of mode ${mode.toString(8)} and the umask`, async () => {
      fs.chmodSync(at('text'), mode);
      expect(modesOf(await make('text', { format: 'lines' }))).to.deep.equal([expected]);
      expect(modeOf('x.text')).to.equal(expected);
    });
  }

  it('follows a private input folder', async () => {
    fs.mkdirSync(at('folder'), 0o700);
    fs.renameSync(at('text'), at('folder', 'text'));
    expect(modesOf(await make('folder'))).to.deep.equal(['600']);
  });

  it('is nobody who could not read what it replaces', async () => {
    expect(modesOf(await make('text', { lcp: false }))).to.deep.equal(['644']);
    fs.chmodSync(at('x.bwt'), 0o400);
    await make('text');
    expect(['x.bwt', 'x.sa5', 'x.lcp5'].map(modeOf)).to.deep.equal(['400', '600', '600']);
  });

  it("is the input's group, and no other", async function () {
    const other =
      process.getuid() === 0 ? 12345 : process.getgroups().find((gid) => gid !== process.getgid());
    if (other === undefined) this.skip();
    fs.chownSync(at('text'), -1, other);
    fs.chmodSync(at('text'), 0o640);
    expect(modesOf(await make('text'))).to.deep.equal(['640']);
    expect(fs.statSync(at('x.bwt')).gid).to.equal(other);
  });

  const publishFolder = (access) =>
    withStaging(at('out'), (staging) => {
      fs.mkdirSync(`${staging.pathOf('out')}/inner`, { recursive: true });
      fs.writeFileSync(`${staging.pathOf('out')}/inner/file`, 'secret');
      return staging.publish([at('out')], { access });
    });

  it('is not a group that the user cannot give it', async () => {
    await publishFolder({ mode: 0o040, gid: 54321 });
    expect(modeOf('out/inner/file')).to.equal(process.getuid() === 0 ? '640' : '600');
  });

  it('holds for all in an output folder, which keeps the mode that it had', async () => {
    const modes = () => ['out', 'out/inner', 'out/inner/file'].map(modeOf);
    await publishFolder({ mode: 0 });
    expect(modes()).to.deep.equal(['700', '700', '600']);
    for (const [mode, access, expected] of [
      [0o700, OPEN, ['700', '700', '600']],
      [0o2775, { mode: 0 }, ['2775', '700', '600']],
    ]) {
      fs.rmSync(at('out', 'inner'), { recursive: true });
      fs.chmodSync(at('out'), mode);
      await publishFolder(access);
      expect(modes()).to.deep.equal(expected);
    }
  });

  const elsewhere = {
    'this file system': () => at('far'),
    another: () => `/dev/shm/${at().split('/').pop()}`,
  };
  for (const [name, folderOf] of Object.entries(elsewhere)) {
    it(`writes through symbolic links to ${name}, also after a crash`, async function () {
      if (name === 'another' && !fs.existsSync('/dev/shm')) this.skip();
      const far = folderOf();
      fs.mkdirSync(far);
      const { renameSync } = fs;
      try {
        fs.symlinkSync(`${far}/array`, at('hop'));
        fs.symlinkSync('hop', at('x.sa5'));
        fs.symlinkSync(`${far}/manifest`, at('x.manifest'));
        await make('text');
        fs.chmodSync(`${far}/array`, 0o600);
        fs.writeFileSync(at('text'), 'bananas');
        fs.renameSync = (from, to) => (to.endsWith('/array') ? expect.fail('crash') : renameSync(from, to));
        await rejection(make('text'));
        fs.renameSync = renameSync;
        await clean(at('x'));
        expect(['x.sa5', 'x.manifest'].map((link) => fs.readlinkSync(at(link)))).to.deep.equal([
          'hop',
          `${far}/manifest`,
        ]);
        expect(fs.readdirSync(far)).to.have.members(['array', 'manifest']);
        expect(modeOf('x.sa5')).to.equal('600');
        const index = await openIndex(at('x'));
        expect(index.count('as')).to.equal(1);
        index.close();
      } finally {
        fs.renameSync = renameSync;
        fs.rmSync(far, { recursive: true });
      }
    });
  }
});
