// The plans for texts near the limit of their budget.
import { expect } from 'chai';
import { planArrays } from '../../../../dist/engine/jobs/build/plan.js';
import { arraySettings } from '../../../../dist/engine/jobs/build/settings.js';
import { threadsForLcp } from '../../../../dist/engine/jobs/lcp/lcp.js';

const GiB = 2 ** 30;
const textOf = (length) => ({ path: 'text', length, symbolBytes: 1 });

const THREADS_FOR = {
  lcp: (n, options) => threadsForLcp(textOf(n), options),
  build: (n, options) => planArrays(textOf(n), arraySettings(options, textOf(n)), options).threads,
};

function refusalOf(plan) {
  try {
    plan();
  } catch (error) {
    return error.message;
  }
}

describe('a text that needs the memory of threads', () => {
  for (const [name, [fitting, long]] of Object.entries({ lcp: [10, 100], build: [800, 1000] })) {
    const threadsFor = THREADS_FOR[name];

    it(`makes ${name} give some up`, () => {
      expect(threadsFor(GiB, { mem: '256Mi', threads: 5 })).to.equal(5);
      expect(threadsFor(fitting * GiB, { mem: '256Mi', threads: 5 })).to.be.within(1, 4);
    });

    it(`makes ${name} name the least budget that serves, if one thread is too many`, () => {
      const refusalAt = (mem) => refusalOf(() => threadsFor(long * GiB, { mem: `${mem}Mi`, threads: 2 }));
      const least = Number(/--mem (\d+)Mi or more/.exec(refusalAt(128))[1]);
      expect(refusalAt(least)).to.equal(undefined);
      expect(refusalAt(least - 16)).to.include(`--mem ${least}Mi or more`);
    });
  }

  it('is told to take shards where no option would serve', () => {
    for (const options of [{}, { width: 6 }, { width: 8, mem: '64G' }]) {
      const refusal = refusalOf(() => THREADS_FOR.build(15 * 1024 * GiB, options));
      expect(refusal)
        .to.include('--shard-size')
        .and.not.match(/--width|--mem/);
    }
  });
});
