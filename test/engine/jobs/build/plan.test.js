import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { planBuild } from '../../../../dist/engine/index.js';
import { parseSize } from '../../../../dist/io/options/values.js';
import { rejection, useFolder } from '../../../support/jobs.js';

const GiB = 2 ** 30;

describe('the plan', () => {
  const at = useFolder();

  function plan(bytes, options) {
    fs.writeFileSync(at('text'), '');
    fs.truncateSync(at('text'), bytes);
    return planBuild(at('text'), options);
  }

  for (const threads of [1, 2, 16]) {
    it(`has few files and large transfers for 100 GiB in 3.5G, on ${threads} threads`, async () => {
      const { levels, files, peakDiskBytes, n } = await plan(100 * GiB, { mem: '3.5G', threads });
      for (const level of levels.filter(({ blocks }) => blocks > 0)) {
        expect(level.bufferBytes).to.be.at.least(2 ** 20);
        expect(level.passes).to.equal(1);
      }
      expect(levels[0].blockSize).to.equal(2 ** 20);
      expect(files).to.be.at.most(5000);
      expect(peakDiskBytes / n).to.be.within(6, 6.5);
    });
  }

  // Later Nodes take up to 24 MiB more.
  const least = parseInt(process.versions.node) <= 20 ? '128Mi' : '152Mi';

  it(`takes more passes for 100 GiB in ${least}`, async () => {
    expect((await plan(100 * GiB, { mem: least })).levels[0].passes).to.be.within(2, 3);
  });

  it('advises no option that is then refused too', async () => {
    for (const width of [undefined, 6]) {
      const { message } = await rejection(plan(15 * 1024 * GiB, { width }));
      expect(message)
        .to.include('--shard-size')
        .and.not.match(/--width|--mem/);
    }
    expect((await rejection(plan(1536 * GiB, { mem: '3.5G' }))).message).to.include('--width 6');
    expect((await plan(1536 * GiB, { mem: '3.5G', width: 6 })).n).to.equal(1536 * GiB);
  });

  it('names the least memory that serves a text too long for the budget', async () => {
    const { message, exitCode } = await rejection(plan(400 * GiB, { mem: '128Mi', threads: 2 }));
    const least = Number(/--mem (\d+)Mi or more/.exec(message)[1]);
    expect(exitCode).to.equal(2);
    expect((await plan(400 * GiB, { mem: `${least}Mi`, threads: 2 })).n).to.equal(400 * GiB);
    expect((await rejection(plan(400 * GiB, { mem: `${least - 16}Mi`, threads: 2 }))).exitCode).to.equal(2);
  });

  it('gives up threads for a text that needs their memory', async () => {
    const threadsFor = async (bytes, options) => (await plan(bytes, { threads: 16, ...options })).threads;
    expect(await threadsFor(GiB, { mem: '256Mi' })).to.be.above(3);
    expect(await threadsFor(800 * GiB, { mem: '256Mi' })).to.be.within(1, 5);
  });

  it('says when the length of the text is a guess', async () => {
    const noticesOf = async (name, content) => {
      const notices = [];
      fs.writeFileSync(at(name), content);
      await planBuild(at(name), { onNotice: (notice) => notices.push(notice) });
      return notices.join();
    };
    expect(await noticesOf('text', 'banana')).to.equal('');
    expect(await noticesOf('a.jsonl', '{"text":"banana"}\n')).to.include('is a guess');
    expect(await noticesOf('text.gz', gzipSync('banana'))).to.include('is a guess');
  });

  it('says that it counts standard input as empty', async () => {
    const notices = [];
    const { n } = await planBuild('-', { output: at('x'), onNotice: (notice) => notices.push(notice) });
    expect(n).to.be.at.most(1);
    expect(notices.join()).to.include('standard input as empty');
  });

  it('takes a budget above 4 GiB', async () => {
    const { arenaBytes, threads } = await plan(GiB, { mem: '64G', threads: 32 });
    expect(arenaBytes).to.be.within(3.9 * GiB, 4 * GiB);
    expect(threads).to.equal(32);
  });

  it('reads sizes as sort and Slurm do', () => {
    const sizes = ['3.5G', '3.5g', '3.5Gi', '3.5GiB', '3.5GB', '1024', 1024].map((size) =>
      parseSize(size, '--mem'),
    );
    expect(sizes).to.deep.equal([...Array(4).fill(3.5 * GiB), 3.5e9, 1024, 1024]);
    for (const size of ['', 'G', '3,5G', '-1G', '1e9x', '2 gigs'])
      expect(() => parseSize(size, '--mem')).to.throw('--mem takes');
  });
});
