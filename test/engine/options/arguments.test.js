import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import * as library from '../../../dist/engine/index.js';
import { rejection, useFolder } from '../../support/jobs.js';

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

  for (const [call, words] of Object.entries(NEEDS)) {
    it(`is told what ${call} needs, where the options are left out`, async () => {
      await expectRefusal(call, [at('text')], words);
      await expectRefusal(call, [at('text'), {}], words);
    });
  }

  it('is refused where a switch is neither true nor false', async () => {
    for (const value of ['true', 'false', 1, 0, null]) {
      await expectRefusal('build', [at('text'), { lcp: value }], 'option lcp takes true or false');
      await expectRefusal(
        'dedup',
        [at('text'), { minLength: 2, removeAll: value }],
        'option removeAll takes true or false',
      );
    }
  });

  it('is refused where an option belongs to another call, or lies inside another', async () => {
    await expectRefusal(
      'dedup',
      [at('text'), { minLength: 2, remove_all: true }],
      'has no option remove_all',
    );
    await expectRefusal('build', [at('text'), { shardSize: '1G' }], 'build has no option shardSize');
    await expectRefusal('build', [at('text'), { dryRun: true }], 'build has no option dryRun');
    await expectRefusal('build', [at('text'), { toString: 1 }], 'build has no option toString');
    await expectRefusal(
      'buildShards',
      [at('text'), { shardSize: '1G', slurm: { queue: 'long' } }],
      'slurm has no option queue',
    );
  });

  it('takes an option that is undefined as left out', async () => {
    const { files } = await library.build(at('text'), { lcp: undefined, mem: undefined });
    expect(files).not.to.have.property('lcp');
  });

  it('is refused where a callback or a path is wanted', async () => {
    await expectRefusal(
      'dedup',
      [at('text'), { minLength: 2, onRange: 1 }],
      'option onRange takes a function',
    );
    await expectRefusal('check', [at('text'), { lcp: true }], 'option lcp takes a path');
    await expectRefusal('build', [at('text'), { tmp: pathToFileURL(at()) }], 'option tmp takes a path');
  });

  for (const call of CALLS) {
    it(`is refused by ${call}, which names the argument`, async () => {
      await expectRefusal(call, [], `${call} takes a path as a string, not undefined`);
      await expectRefusal(call, [7], 'not the number "7"');
      await expectRefusal(call, [pathToFileURL(at('text'))], 'not an instance of URL');
      await expectRefusal(call, [at('text'), null], 'takes its options as an object, not null');
      await expectRefusal(call, [at('text'), '3.5G'], 'takes its options as an object, not the string');
      await expectRefusal(call, [at('text'), { memory: '1G' }], `${call} has no option memory`);
      if (call === 'info') return;
      await expectRefusal(call, [at('text'), { onNotice: 'log' }], 'option onNotice takes a function');
      await expectRefusal(
        call,
        [at('text'), { signal: new AbortController() }],
        'instance of AbortController',
      );
    });
  }
});
