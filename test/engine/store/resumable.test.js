import fs from 'node:fs';
import { expect } from 'chai';
import { build, clean } from '../../../dist/engine/index.js';
import { freeSpace } from '../../../dist/engine/store/free-space.js';
import { inputFiles, runResumable } from '../../../dist/engine/store/resumable.js';
import { badInput } from '../../../dist/io/errors.js';
import { rejection, tiny, useFolder } from '../../support/jobs.js';

describe('a resumable command', () => {
  const at = useFolder();
  let notices;
  const start = (given, body) => {
    notices = [];
    const options = { tuning: tiny(), onNotice: (notice) => notices.push(notice), ...given.options };
    const job = { command: 'check', prefix: at('x'), input: inputFiles([at('x')]), settings: {} };
    return runResumable({ ...job, onlyReads: true, ...given, options }, body);
  };
  const crash = (given = {}, error = new Error('crash')) =>
    rejection(
      start(given, async (run) => {
        await run.save('state', 7);
        throw error;
      }),
    );
  const inherited = (given = {}) => start(given, async (run) => run.saved('state'));
  beforeEach(() => fs.writeFileSync(at('x'), 'banana'));

  it('goes on without an output, apart from one with other settings, and leaves nothing', async () => {
    await crash();
    expect(notices.join()).to.include(`"suffixmill clean ${at('x')}"`);
    expect(await inherited({ settings: { method: 'sort' } })).to.equal(undefined);
    expect(await inherited()).to.equal(7);
    expect(fs.readdirSync(at())).to.deep.equal(['x']);
  });

  it('runs beside its twin', async () => {
    const folders = await start({}, (first) =>
      start({}, async (second) => [first, second].map((run) => run.scratch)),
    );
    expect(new Set(folders).size).to.equal(2);
    expect(fs.readdirSync(at())).to.deep.equal(['x']);
  });

  it("is discarded by clean, which leaves another index's alone", async () => {
    await crash();
    await crash({ command: 'dedup' });
    await crash({ prefix: at('y') });
    expect(await clean(at('x'))).to.include({ removed: true });
    expect(fs.readdirSync(at()).join()).to.match(/^x,y\.check-\w+\.building$/);
  });

  it('resumes beside a read-only folder', async function () {
    // Root writes anywhere.
    if (process.getuid() === 0) this.skip();
    fs.mkdirSync(at('tmp'));
    fs.chmodSync(at(), 0o500);
    try {
      for (const options of [{}, { tmp: at('tmp') }]) {
        await crash({ options });
        expect(await inherited({ options })).to.equal(7);
        await crash({ options });
        expect(await clean(/clean (\S+)"/.exec(notices.at(-1))[1])).to.include({ removed: true });
        expect(await inherited({ options })).to.equal(undefined);
      }
      expect(fs.readdirSync(at('tmp'))).to.deep.equal([]);
    } finally {
      fs.chmodSync(at(), 0o700);
    }
  });

  it('starts afresh after an edit that keeps the size and the time', async () => {
    fs.utimesSync(at('x'), 5, 5);
    await crash();
    fs.writeFileSync(at('x'), 'cabana');
    fs.utimesSync(at('x'), 5, 5);
    expect(await inherited()).to.equal(undefined);
    expect(notices.join()).to.match(/^Starting afresh: the input has changed/);
  });

  it('fails and keeps nothing if an input is replaced meanwhile, or is bad', async () => {
    fs.copyFileSync(at('x'), at('new'));
    const error = await rejection(start({}, async () => fs.renameSync(at('new'), at('x'))));
    expect(error.message).to.include('x was changed or replaced');
    await crash({}, badInput('bad'));
    expect(fs.readdirSync(at())).to.deep.equal(['x']);
  });

  it('never drops a stopped build for another command, nor for a refusal', async () => {
    const building = { command: 'build', onlyReads: false };
    await crash(building);
    expect((await rejection(inherited({ command: 'lcp', onlyReads: false }))).message).to.include(
      'holds a build',
    );
    await rejection(inherited({ ...building, settings: { lcp: true }, checkOutputs: () => expect.fail() }));
    expect(await inherited(building)).to.equal(7);
  });

  it('keeps to its folder through process.chdir', async () => {
    const home = process.cwd();
    for (const folder of ['tmp', 'other']) fs.mkdirSync(at(folder));
    try {
      for (const format of ['raw', 'lines']) {
        process.chdir(at());
        const onProgress = () => process.chdir(at('other'));
        const { files } = await build('x', { format, tmp: 'tmp', force: true, tuning: tiny(), onProgress });
        expect(files.sa).to.equal('x.sa5');
        expect(Object.values(files).filter((file) => !fs.existsSync(at(file)))).to.deep.equal([]);
      }
    } finally {
      process.chdir(home);
    }
    expect(fs.readdirSync(at('other'))).to.deep.equal([]);
  });

  it('counts free space in fragments, where transfers are larger', () => {
    const { statfsSync } = fs;
    const room = { blocks: 100, bavail: 10, bsize: 2 ** 20 };
    try {
      fs.statfsSync = () => ({ ...room, frsize: 512 });
      expect(freeSpace(at()).bytes).to.equal(5120);
      fs.statfsSync = () => room;
      if (process.platform === 'linux') expect(freeSpace(at()).bytes).to.equal(10 * statfsSync(at()).bsize);
    } finally {
      fs.statfsSync = statfsSync;
    }
  });
});
