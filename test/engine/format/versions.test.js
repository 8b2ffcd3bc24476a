// Each fixture was written by the first release of its version. Never build one again: all later releases must open it as it is.
import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { findIndexFiles } from '../../../dist/engine/format/index-files.js';
import { findPagedFiles } from '../../../dist/engine/format/index-pages.js';
import { check, info, openIndex } from '../../../dist/engine/index.js';
import { tiny, useFolder } from '../../support/jobs.js';

const fixture = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));

for (const version of [1, 2]) {
  describe(`an index of format ${version}`, () => {
    const at = useFolder();
    beforeEach(() => fs.cpSync(fixture(`index-v${version}`), at(), { recursive: true }));

    it('is described', async () => {
      const found = await info(at('fruit'));
      expect(found).to.include({ formatVersion: version, n: 15, symbolBytes: 1, width: 5 });
      expect(found.files).to.have.all.keys('text', 'docs', 'sa', 'lcp', 'bwt');
    });

    it('passes the check, and then has page checksums', async () => {
      const hasPages = async () =>
        (await findPagedFiles(await findIndexFiles(at('fruit')), ['sa', 'lcp'])).sa.entries.path ===
        at('fruit.pages');
      expect(await hasPages()).to.equal(version > 1);
      expect((await check(at('fruit'), { tuning: tiny() })).ok).to.equal(true);
      expect(await hasPages()).to.equal(true);
    });

    it('answers queries', async () => {
      const index = await openIndex(at('fruit'));
      try {
        expect(index.count('ana')).to.equal(3);
      } finally {
        index.close();
      }
    });
  });
}

describe('an index of sequences in format 1', () => {
  it('shows the alphabet that it does not record', async () => {
    expect(await info(fixture('index-v1-sequences/dna'))).to.include({ alphabet: 'nucleotides' });
  });
});
