import { expect } from 'chai';
import { DifferenceCover } from '../../../dist/algorithms/dc3/difference-cover.js';

const upTo = (end) => Array.from({ length: end }, (_, i) => i);

describe('difference covers', () => {
  it('are the usual ones for the periods 3 and 7', () => {
    expect(new DifferenceCover(3).residues).to.deep.equal([1, 2]);
    expect(new DifferenceCover(7).residues).to.deep.equal([1, 2, 4]);
  });

  it('give every difference with few residues, for any period', () => {
    for (const period of [...upTo(1200).map((i) => i + 1), 65_536, 1_000_003]) {
      const { residues } = new DifferenceCover(period);
      const seen = new Uint8Array(period);
      for (const x of residues) for (const y of residues) seen[(x - y + period) % period] = 1;
      expect(seen.includes(0), `period ${period}`).to.equal(false);
      expect(residues.length, `period ${period}`).to.be.at.most(Math.sqrt(1.5 * period) + 3);
    }
  });

  it('shift any two positions into the sample, and count it', () => {
    for (const period of [1, 2, 3, 4, 7, 13, 32, 57]) {
      const cover = new DifferenceCover(period);
      const sampled = (i) => cover.residues.includes(i % period);
      const positions = [...upTo(period + 2), 2 ** 40 + 1];
      const wrong = positions.flatMap((i) =>
        positions.filter((j) => {
          const shift = cover.shift(i, j);
          return !(shift >= 0 && shift < period && sampled(i + shift) && sampled(j + shift));
        }),
      );
      expect(wrong).to.deep.equal([]);
      for (const end of upTo(70)) {
        const counts = cover.residues.map(
          (residue) => upTo(end).filter((i) => i % period === residue).length,
        );
        expect(cover.sampleSizes(end)).to.deep.equal(counts);
      }
    }
  });

  it('refuse a period that is none', () => {
    for (const period of [0, 2.5, NaN, 2 ** 40])
      expect(() => new DifferenceCover(period)).to.throw(RangeError);
  });
});
