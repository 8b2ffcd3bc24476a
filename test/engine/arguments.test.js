import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import * as library from '../../dist/engine/index.js';
import { rejection, useFolder } from '../support/jobs.js';

const CALLS = Object.keys(library).filter((name) => name !== 'SuffixmillError');
const NEEDS = {
  buildShards: '--shard-size is missing',
  planShards: '--shard-size is missing',
  dedup: '--min-length is missing',
  exportIndex: '--to is missing',
  repair: 'Name the repaired index',
};

describe('a library call with arguments of a wrong kind', () => {
  const at = useFolder();
  beforeEach(() => fs.writeFileSync(at('text'), 'banana'));

  async function expectRefusal(call, args, words) {
    const error = await rejection(library[call](...args));
    expect(error).to.include({ code: 'BAD_INPUT' });
    expect(error.message).to.include(words);
    expect(fs.readdirSync(at())).to.deep.equal(['text']);
  }

  it('is let through where `map` has put an index in place of the options', async () => {
    const plans = await Promise.all([at('text'), at('text')].map(library.planBuild));
    expect(plans.map(({ n }) => n)).to.deep.equal([6, 6]);
  });

  for (const [kind, from] of Object.entries({ URL: pathToFileURL, Buffer: Buffer.from })) {
    it(`is let through where tmp is a ${kind}`, async () => {
      fs.mkdirSync(at('for temps'));
      const tmp = from(at('for temps'));
      await library.build(at('text'), { output: at('one'), tmp });
      await library.buildShards(at('text'), { output: at('many'), shardSize: '1Mi', tmp });
      await library.buildLcp(at('one'), { tmp });
      fs.writeFileSync(at('one.sa5'), Buffer.alloc(30));
      await library.repair(at('one'), { output: at('mended'), tmp });
      for (const index of ['mended', 'many'])
        expect(await library.check(at(index), { tmp })).to.include({ ok: true });
      expect(fs.readdirSync(at('for temps'))).to.deep.equal([]);
    });
  }

  for (const [call, words] of Object.entries(NEEDS)) {
    it(`is told what ${call} needs, where the options are left out`, async () => {
      await expectRefusal(call, [at('text')], words);
      await expectRefusal(call, [at('text'), {}], words);
    });
  }

  it('is refused where a word would turn a switch on against its sense', async () => {
    for (const name of ['force', 'lcp', 'bwt', 'skipBadRecords'])
      await expectRefusal('build', [at('text'), { [name]: 'false' }], `option ${name} takes true or false`);
    const { files } = await library.build(at('text'), { lcp: 1, bwt: 'yes' });
    expect(files).to.include.keys('lcp', 'bwt');
  });

  it('is refused where a callback or a path is wanted', async () => {
    await expectRefusal(
      'dedup',
      [at('text'), { minLength: 2, onRange: 1 }],
      'option onRange takes a function',
    );
    await expectRefusal('check', [at('text'), { lcp: true }], 'option lcp takes the path');
  });

  for (const call of CALLS) {
    it(`is refused by ${call}, which names the argument`, async () => {
      await expectRefusal(call, [], `${call} takes a path as a string, not undefined`);
      await expectRefusal(call, [7], 'not the number "7"');
      await expectRefusal(call, [pathToFileURL(at('text'))], 'not an instance of URL');
      if (call === 'info') return;
      await expectRefusal(call, [at('text'), null], 'takes its options as an object, not null');
      await expectRefusal(call, [at('text'), { output: 5 }], 'option output takes a path');
      await expectRefusal(call, [at('text'), { onNotice: 'log' }], 'option onNotice takes a function');
      await expectRefusal(
        call,
        [at('text'), { signal: new AbortController() }],
        'instance of AbortController',
      );
    });
  }
});
