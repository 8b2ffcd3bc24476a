import { expect } from 'chai';
import fc from 'fast-check';
import { checkByFingerprints, checkSparseLanes } from '../../dist/checker/fingerprint/fingerprint.js';
import { karpRabinFor, MERSENNE_61 } from '../../dist/checker/fingerprint/karp-rabin.js';
import { fingerprintKernel, POWERS_BYTES } from '../../dist/checker/kernels/fingerprint.host.js';
import { check } from '../../dist/engine/jobs/check/check.js';
import { LaneWriter } from '../../dist/io/vectors/lane-cursors.js';
import { defineTask } from '../../dist/io/tasks/task.js';
import { forAll, inJob, tiny, useFolder } from '../support/jobs.js';
import { Bench } from '../support/task-io.js';
import { commonPrefix, fromString, naiveLcp, pack } from '../support/texts.js';
import { anyIndex, rightIndex, writeIndex } from './damage.js';

const PAPER_TEXT = [2, 1, 3, 1, 3, 1, 2, 1, 3, 1, 3, 1, 2, 1];

const fillLane = defineTask(import.meta.url, function fillLane(io, { lane, values, width }) {
  const writer = new LaneWriter(io, lane);
  for (const value of values) writer.write(value, width);
});

function isStar(text, p) {
  const end = text.findIndex((symbol, i) => i > p && symbol !== text[p]);
  return text[p - 1] > text[p] && text[end] > text[p];
}

describe('fingerprints', () => {
  const at = useFolder();

  /** The prefixes' fingerprints, from the empty one on, and a function for those of substrings. */
  function fingerprints(text, { base, prime }) {
    const io = new Bench(at()).task();
    const kernel = io.kernel(fingerprintKernel);
    const [symbols, table, powers] = [4 * text.length, 8 * text.length + 8, POWERS_BYTES].map((bytes) =>
      io.arena.allocate(bytes),
    );
    io.arena.bytes(symbols, 4 * text.length).set(pack(text, 4));
    kernel.fillPrefixes(table, 0n, symbols, text.length, 4, base, prime);
    kernel.fillPowers(powers, base, prime);
    const prefixes = [...new BigUint64Array(io.arena.buffer, table, text.length + 1)];
    const raw = (shorter, longer, length) => kernel.substring(shorter, longer, length, powers, prime);
    return {
      prefixes,
      raw,
      of: (from, length) => raw(prefixes[from], prefixes[from + length], BigInt(length)),
    };
  }

  it('come out as in Fig. 1 of the paper on checking', () => {
    const { prefixes, of } = fingerprints(PAPER_TEXT, { prime: 197n, base: 101n });
    expect(prefixes.slice(1).map(Number)).to.deep.equal([
      2, 6, 18, 46, 118, 99, 151, 83, 112, 84, 16, 41, 6, 16,
    ]);
    expect([of(11, 1), of(13, 1), of(5, 3), of(11, 3)]).to.deep.equal([1n, 1n, 160n, 160n]);
  });

  it('come out as in Fig. 2 of the paper on building and checking', () => {
    expect(fingerprints([14, 8, 5, 2], { prime: 23n, base: 5n }).prefixes).to.deep.equal([
      0n,
      14n,
      9n,
      4n,
      22n,
    ]);
  });

  it('agree with BigInt modulo 2^61 - 1', () => {
    const residue = fc.oneof(
      fc.bigInt(0n, MERSENNE_61 - 1n),
      fc.constantFrom(0n, 1n, MERSENNE_61 - 1n, 2n ** 32n - 1n),
    );
    const power = (base, exponent) =>
      exponent
        ? (power((base * base) % MERSENNE_61, exponent >> 1n) * (exponent & 1n ? base : 1n)) % MERSENNE_61
        : 1n;
    const text = fc.array(fc.nat(2 ** 32 - 1));
    return forAll(
      [text, residue, residue, residue, fc.bigInt(0n, 2n ** 48n)],
      100,
      async (symbols, base, a, b, length) => {
        const { prefixes, raw } = fingerprints(symbols, { base, prime: MERSENNE_61 });
        expect(prefixes.at(-1)).to.equal(
          symbols.reduce((sum, symbol) => (sum * base + BigInt(symbol)) % MERSENNE_61, 0n),
        );
        expect(raw(a, b, length)).to.equal((b + (MERSENNE_61 - a) * power(base, length)) % MERSENNE_61);
      },
    );
  });

  it('let wrong arrays pass no more often than the report says', async () => {
    // The suffixes at 0 and 4 differ in their first three symbols, by (x - 1)(x - 2).
    const index = {
      text: [2, 1, 3, 0, 1, 4, 1, 5],
      symbolBytes: 1,
      width: 5,
      sa: pack([0, 4], 5),
      lcp: pack([0, 3], 5),
    };
    const subject = writeIndex(at, index);
    const passes = [];
    for (let base = 1n; base < 23n; base++) {
      const options = { entries: 2, karpRabin: { prime: 23n, base } };
      const verdict = await inJob(at(), tiny(), ({ workspace }) =>
        checkByFingerprints(workspace, subject, options),
      );
      if (!verdict.fault) passes.push([base, verdict.falsePassChance]);
    }
    expect(passes).to.deep.equal([
      [1n, 2 / 22],
      [2n, 2 / 22],
    ]);
  });

  it('take a fresh base unless there is a seed', () => {
    expect(karpRabinFor().base).not.to.equal(karpRabinFor().base);
    // A seed in a report must repeat that run in later versions too: SHA-256 of "abc", reduced.
    const digest = 0xba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015adn;
    expect(karpRabinFor('abc').base).to.equal(1n + (digest % (MERSENNE_61 - 1n)));
  });

  const checkArrays = ({ text, symbolBytes, width }, order, lcps, options) => {
    const files = writeIndex(at, {
      text,
      symbolBytes,
      width,
      sa: pack(order, width),
      lcp: pack(lcps, width),
    });
    const paths = { sa: files.sa.path, lcp: files.lcp.path };
    return check(files.text.path, { ...paths, symbolBytes, tuning: tiny({ frameBytes: 96 }), ...options });
  };

  it('check a sparse array', () =>
    forAll([anyIndex(), fc.integer({ min: 1, max: 9 }), fc.nat()], 10, async (index, step, any) => {
      const order = index.order.filter((position) => position % step === 0);
      const lcps = naiveLcp(index.text, order);
      const run = async (...arrays) => (await checkArrays(index, ...arrays, { sparse: true })).ok;
      expect(await run(order, lcps)).to.equal(true);
      if (order.length < 2) return;
      const rank = 1 + (any % (order.length - 1));
      const swapped = order.with(rank, order[rank - 1]).with(rank - 1, order[rank]);
      expect(await run(swapped, naiveLcp(index.text, swapped))).to.equal(false);
      expect(await run(order, lcps.with(rank, lcps[rank] + 1))).to.equal(false);
    }));

  it('check an array of order K, with its ties in any order', () =>
    forAll([anyIndex(), fc.integer({ min: 1, max: 6 })], 10, async (index, depth) => {
      const { text } = index;
      const capped = (order) => naiveLcp(text, order).map((value) => Math.min(value, depth));
      const order = index.order.toSorted((p, q) => {
        const lcp = commonPrefix(text, p, q);
        return lcp >= depth ? p - q : (text[p + lcp] ?? -1) - (text[q + lcp] ?? -1);
      });
      const run = async (...arrays) =>
        (await checkArrays(index, ...arrays, { order: depth })).faults[0]?.condition;
      expect(await run(order, capped(order))).to.equal(undefined);
      if (Math.max(...index.lcps) > depth) expect(await run(index.order, index.lcps)).to.equal('lcp');
      const rank = capped(order).findIndex((value, i, all) => value === depth && all[i - 1] === depth);
      if (rank > 0) expect(await run(order.with(rank, order[rank - 2]), capped(order))).to.equal('duplicate');
    }));

  it('check a sparse array in temp vectors', async () => {
    const index = rightIndex(fromString('mmiisiisiippii'.repeat(30)));
    const { text } = writeIndex(at, index);
    const order = index.order.filter((position) => isStar(index.text, position));
    const run = (lcps) =>
      inJob(at(), tiny(), async ({ workspace }) => {
        const vector = workspace.vector('stars', { frameBytes: 48 });
        const column = async (lane, values, width) => {
          await workspace.run(fillLane, { lane: vector.lane(lane), values, width });
          return { lane: vector.lane(lane), width };
        };
        const piece = async (lane, from, to) => ({
          count: to - from,
          positions: await column(lane, order.slice(from, to), 2),
          lcps: await column(lane + 1, lcps.slice(from, to), 0),
        });
        return checkSparseLanes(workspace, text, [await piece(0, 0, 50), await piece(2, 50, order.length)]);
      });
    const lcps = naiveLcp(index.text, order);
    expect((await run(lcps)).fault).to.equal(undefined);
    expect((await run(lcps.with(50, lcps[50] - 1))).fault.ranks).to.deep.equal([49, 50]);
    expect((await run(lcps.with(0, 1))).fault.ranks).to.deep.equal([0]);
  });
});
