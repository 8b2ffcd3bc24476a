import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { planBuild } from '../../../../dist/engine/index.js';
import { parseSize } from '../../../../dist/engine/options/sizes.js';
import { rejection, useFolder } from '../../../support/jobs.js';

const GiB = 2 ** 30;

describe('the plan', () => {
  const at = useFolder();

  function plan(bytes, options) {
    fs.writeFileSync(at('text'), '');
    fs.truncateSync(at('text'), bytes);
    return planBuild(at('text'), options);
  }

  for (const gibibytes of [100, 1024]) {
    for (const threads of [1, 2, 16]) {
      it(`moves 64 KiB at a time for ${gibibytes} GiB in 3.5G, on ${threads} threads`, async () => {
        const { levels, peakDiskBytes, n } = await plan(gibibytes * GiB, { mem: '3.5G', threads });
        for (const level of levels.filter(({ blocks }) => blocks > 0)) {
          expect(Math.min(level.bufferBytes, level.queueBufferBytes)).to.be.at.least(64 * 1024);
        }
        expect(peakDiskBytes / n).to.be.within(6, 8);
      });
    }
  }

  it('spends a larger budget on larger buffers below the top of 1 GiB, not on more streams', async () => {
    const levelsIn = async (mem) => (await plan(GiB, { mem, threads: 2 })).levels;
    const [small, large] = [await levelsIn('256Mi'), await levelsIn('3.5G')];
    expect(large[0].blocks).to.be.at.most(small[0].blocks);
    expect(large[0].bufferBytes).to.equal(small[0].bufferBytes);
    expect(large[1].bufferBytes).to.be.above(small[1].bufferBytes);
  });

  it('names the least memory that serves a text too long for the budget', async () => {
    const { message, exitCode } = await rejection(plan(100 * GiB, { mem: '128Mi', threads: 2 }));
    const least = Number(/--mem (\d+)Mi or more/.exec(message)[1]);
    expect(exitCode).to.equal(2);
    expect((await plan(100 * GiB, { mem: `${least}Mi`, threads: 2 })).n).to.equal(100 * GiB);
    expect((await rejection(plan(100 * GiB, { mem: `${least - 16}Mi`, threads: 2 }))).exitCode).to.equal(2);
  });

  it('blames the largest arena where no budget serves', async () => {
    const { message } = await rejection(plan(8192 * GiB, { mem: '64G', width: 6 }));
    expect(message).to.match(/about 4 GiB.*--shard-size/);
  });

  it('gives up threads for a text that needs their memory', async () => {
    const threadsFor = async (bytes, options) => (await plan(bytes, { threads: 16, ...options })).threads;
    expect(await threadsFor(GiB / 2, { mem: '128Mi' })).to.equal(2);
    expect(await threadsFor(1.5 * GiB, { mem: '128Mi' })).to.equal(1);
    expect(await threadsFor(10 * GiB, { mem: '256Mi' })).to.equal(6);
    expect(await threadsFor(10 * GiB, { mem: '256Mi', lcp: true })).to.be.within(2, 5);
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
