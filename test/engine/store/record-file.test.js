import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { loadRecord, saveRecord } from '../../../dist/engine/store/record-file.js';
import { forAll, useFolder } from '../../support/jobs.js';

describe('a record file', () => {
  const at = useFolder();

  it('gives back plain data exactly', () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom(undefined, null, true, Infinity, 0n, 1n, 2n ** 63n, 2n ** 64n - 1n, 2 ** 32, 0.5),
        fc.bigInt(-(2n ** 63n), 2n ** 70n),
        fc.maxSafeInteger(),
        fc.string(),
        fc.uint32Array(),
        fc.float64Array(),
        fc.array(tie('value')),
        fc.dictionary(fc.stringMatching(/^[a-z]{1,3}$/), tie('value'), { noNullPrototype: true }),
      ),
    }));
    return forAll([fc.array(value)], 100, async (content) => {
      await saveRecord(at('record'), content);
      expect(loadRecord(at('record'))).to.deep.equal({ content });
    });
  });

  it('is refused with any byte changed, or cut at any length', async () => {
    await saveRecord(at('record'), { checksum: 5n });
    const bytes = fs.readFileSync(at('record'));
    for (let i = 0; i < bytes.length; i++) {
      for (const damaged of [bytes.with(i, bytes[i] ^ 1), bytes.subarray(0, i)]) {
        fs.writeFileSync(at('record'), damaged);
        expect(loadRecord(at('record'))).to.have.all.keys('fault');
      }
    }
  });

  it('of version 1 is known to be of another version', () => {
    expect(loadRecord(new URL('../../fixtures/record-v1', import.meta.url))).to.deep.equal({
      fault: 'other version',
    });
  });
});
