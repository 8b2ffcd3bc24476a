import fc from 'fast-check';
import { expectExactBuild } from '../support/builds.js';
import { forAll, tiny, useFolder } from '../support/jobs.js';
import { anyText } from '../support/texts.js';

describe('the courier', () => {
  const at = useFolder();

  it('carries the frames and outputs of whole builds, with tiny buffers', () => {
    const texts = anyText(3000).filter(({ text }) => text.length > 300);
    const tunings = fc
      .constantFrom(3000, 1e9)
      .map((checkpointBytes) => tiny({ inline: false, checkpointBytes }));
    return forAll([texts, tunings, fc.boolean()], 8, async (text, tuning, lcp) => {
      await expectExactBuild(at, text, { blockSize: 200, threads: 2, lcp, bwt: true, tuning });
    });
  });
});
