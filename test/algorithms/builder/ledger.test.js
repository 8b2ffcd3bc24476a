import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build } from '../../../dist/engine/index.js';
import { RadixHeap } from '../../../dist/io/heap/radix-heap.js';
import { VARINT } from '../../../dist/io/wasm/cursor.js';
import { rejection, tiny, useFolder } from '../../support/jobs.js';
import { naiveSuffixArray, pack } from '../../support/texts.js';

describe('the ledger of --verify full', () => {
  const at = useFolder();
  const { load } = RadixHeap.prototype;
  afterEach(() => (RadixHeap.prototype.load = load));

  /** Damages memory where no checksum looks: one bit of an LCP value that waits in the queue. */
  function buildWithFlippedBit(text, verify) {
    let flipped = false;
    RadixHeap.prototype.load = function (index) {
      load.call(this, index);
      const carriesValues = this.fields.valueBytes === VARINT;
      if (!carriesValues || flipped) return;
      this.io.arena.bytes(this.front.at, 1)[0] ^= 64;
      flipped = true;
    };
    fs.writeFileSync(at('text'), pack(text, 1));
    return build(at('text'), { lcp: true, verify, force: true, blockSize: 500, tuning: tiny() });
  }

  it('catches what --verify fast cannot', async () => {
    const text = fc.sample(fc.nat(2), { seed: 1, numRuns: 1000 });
    const { files } = await buildWithFlippedBit(text, 'fast');
    expect(fs.readFileSync(files.sa)).to.deep.equal(pack(naiveSuffixArray(text), 5));
    const error = await rejection(buildWithFlippedBit(text, 'full'));
    expect(error.code).to.equal('WRONG_ARRAY');
    expect(error.message).to.include('what had been induced');
  });
});
