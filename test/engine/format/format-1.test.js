// The fixture was written by the first release. Never build it again: every version must open it as it is.
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { check, info, openIndex } from '../../../dist/engine/index.js';

const PREFIX = fileURLToPath(new URL('../../fixtures/index-v1/fruit', import.meta.url));

describe('an index of format 1', () => {
  it('is described', async () => {
    const found = await info(PREFIX);
    expect(found).to.include({ formatVersion: 1, n: 15, symbolBytes: 1, width: 5 });
    expect(found.files).to.have.all.keys('text', 'docs', 'sa', 'lcp', 'bwt');
  });

  it('passes the check', async () => {
    expect((await check(PREFIX)).ok).to.equal(true);
  });

  it('answers queries', async () => {
    const index = await openIndex(PREFIX);
    try {
      expect(await index.count('ana')).to.equal(3);
    } finally {
      index.close();
    }
  });
});
