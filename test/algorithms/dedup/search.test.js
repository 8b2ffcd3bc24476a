import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { scanKernel } from '../../../dist/algorithms/dedup/kernels/scan.host.js';
import { planSearch } from '../../../dist/algorithms/dedup/plan.js';
import { joined } from '../../../dist/algorithms/dedup/runs.js';
import {
  filesOf,
  readRepeats,
  runSearchTask,
  spentBy,
  stepsOf,
  isNeeded,
} from '../../../dist/algorithms/dedup/steps.js';
import { forAll, useFolder } from '../../support/jobs.js';
import { Bench } from '../../support/task-io.js';
import { anyText, noise, pack } from '../../support/texts.js';
import { naiveRepeats, naiveShared } from './naive.js';

/** The search of one document, with `tests` as a test set of one. `afterStep` sees the disk at its fullest. */
function search(folder, text, rule, { memory = 4096, maxFrameBytes = 64, afterStep } = {}) {
  const { minLength, symbolBytes = 1, tests, removeAll = false } = rule;
  const bench = new Bench(folder);
  const lengths = { corpusLength: text.length, referenceLength: tests?.length ?? 0 };
  const wanted = { ...lengths, minLength, symbolBytes, removeAll, against: tests !== undefined };
  const limits = { memory, threads: 1, maxFrameBytes };
  const plan = { ...planSearch(wanted, fs.mkdtempSync(`${folder}/`), limits), seed: 'fixed' };
  const texts = [tests ?? [], text, tests ?? []].map((symbols, i) => ({
    start: [0, plan.corpusStart, plan.corpusEnd][i],
    length: symbols.length,
    bytes: pack(symbols, symbolBytes),
  }));
  const line = {
    read(position, target) {
      const { start, bytes } = texts.findLast(
        ({ start, length }) => length && start * symbolBytes <= position,
      );
      return bytes.copy(target, 0, position - start * symbolBytes);
    },
    windowsIn: (piece) =>
      texts
        .map(({ start, length }) => [start, start + length - minLength + 1])
        .map(([start, end]) => ({ start: Math.max(start, piece.start), end: Math.min(end, piece.end) }))
        .filter(({ start, end }) => start < end),
  };
  for (const step of stepsOf(plan)) {
    if (!isNeeded(bench.files, plan, step)) break;
    for (let task = 0; task < step.tasks; task++)
      runSearchTask(bench.task(memory + 2 ** 16), plan, line, step, task);
    afterStep?.(step, bench, plan);
    for (const file of spentBy(bench.files, plan, step)) bench.files.shrink(file, 0);
  }
  const rangesIn = (from, to, copiesFrom) =>
    Array.from(joined(readRepeats(bench.files, plan, from).until(to), minLength), ({ start, end, copy }) => ({
      start: start - from,
      end: end - from + minLength - 1,
      copy: { document: 0, offset: copy - copiesFrom },
    }));
  return {
    ranges: rangesIn(plan.corpusStart, plan.corpusEnd, 0),
    testRanges: rangesIn(plan.corpusEnd, Infinity, plan.corpusStart),
  };
}

/** Random bytes, of which each part may be a copy of what came before. */
const withCopies = fc
  .array(fc.tuple(fc.boolean(), fc.nat(), fc.integer({ min: 1, max: 260 })), { maxLength: 24, size: 'max' })
  .map((parts) => {
    const [fresh, text] = [noise(8000), []];
    for (const [isCopy, from, length] of parts) {
      const start = from % (text.length || 1);
      for (let i = 0; i < length; i++)
        text.push((isCopy ? text[start + i] : undefined) ?? fresh[text.length]);
    }
    return { text, symbolBytes: 1 };
  });

describe('the search for repeated windows', () => {
  const at = useFolder();
  const texts = fc.oneof(anyText(), withCopies);
  const lengths = fc.constantFrom(1, 2, 3, 7, 13, 25, 33, 50, 200);

  it('agrees with the definition, in many pieces, rounds, spills and sweeps', () =>
    forAll([texts, lengths, fc.boolean()], 40, async ({ text, symbolBytes }, minLength, removeAll) => {
      const rule = { minLength, symbolBytes, removeAll };
      expect(search(at(), text, rule).ranges).to.deep.equal(naiveRepeats([text], rule)[0]);
    }));

  it('finds the windows that a text and a test set share, on both sides', () =>
    forAll([texts, lengths, fc.nat()], 25, async ({ text: both, symbolBytes }, minLength, cut) => {
      const [text, tests] = [both.slice(0, cut % (both.length + 1)), both.slice(cut % (both.length + 1))];
      expect(search(at(), text, { minLength, symbolBytes, tests })).to.deep.equal({
        ranges: naiveShared([text], [tests], minLength)[0],
        testRanges: naiveShared([tests], [text], minLength)[0],
      });
    }));

  it('stays within 6n of disk, however the windows repeat', () => {
    const n = 2 ** 16;
    const random = [...noise(n)];
    const kinds = {
      zeros: random.map(() => 0),
      'four letters': random.map((byte) => byte % 4),
      'one passage': random.map((_, i) => random[i % 3000]),
    };
    for (const [kind, text] of Object.entries(kinds)) {
      for (const minLength of [1, 8, 30]) {
        const afterStep = (step, { held }) => expect(held, `${kind}, ${minLength}`).to.be.below(6 * n);
        search(
          at(),
          text,
          { minLength, removeAll: true },
          { memory: 2 ** 23, maxFrameBytes: 2 ** 14, afterStep },
        );
      }
    }
  });

  it('notices a changed, cut or missing temp file of any step', () => {
    const text = [...noise(300), ...noise(300)];
    const flip = (file, bytes) =>
      fs.writeFileSync(file, bytes.with(bytes.length >> 1, bytes[bytes.length >> 1] ^ 1));
    const harms = [flip, (file, bytes) => fs.truncateSync(file, bytes.length - 1), (file) => fs.rmSync(file)];
    for (const kind of ['scan', 'match', 'select', 'fold']) {
      for (const harm of harms) {
        const afterStep = (step, _, plan) => {
          if (step.kind === kind) for (const file of filesOf(plan, step)) harm(file, fs.readFileSync(file));
        };
        expect(() => search(at(), text, { minLength: 40 }, { afterStep }), kind).to.throw('does not hold');
      }
    }
  });

  it('takes only an irreducible polynomial as its modulus', () => {
    const kernel = new Bench(at()).task().kernel(scanKernel);
    const passes = (polynomial) =>
      Boolean(kernel.isIrreducible(BigInt.asUintN(64, polynomial), BigInt.asUintN(64, polynomial >> 64n)));
    const times = (a, b) => (b === 0n ? 0n : ((b & 1n) * a) ^ (times(a, b >> 1n) << 1n));
    // The modulus of GCM, and the two least irreducible polynomials of degree 64.
    expect(passes(0x87n)).to.equal(true);
    expect(passes(times((1n << 64n) | 0x1bn, (1n << 64n) | 0x1dn))).to.equal(false);
    expect(passes(times((1n << 127n) | 3n, 3n))).to.equal(false);
  });
});
