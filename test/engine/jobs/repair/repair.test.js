import fs from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { build } from '../../../../dist/engine/jobs/build/build.js';
import { check } from '../../../../dist/engine/jobs/check/check.js';
import { DocumentTable } from '../../../../dist/engine/format/document-table.js';
import { readManifest } from '../../../../dist/engine/format/manifest.js';
import { repair } from '../../../../dist/engine/jobs/repair/repair.js';
import { anyDamage, DAMAGE, rightIndex, writeIndex } from '../../../checker/damage.js';
import { indexOf } from '../../../support/indexes.js';
import { forAll, rejection, suffixmill, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, pack } from '../../../support/texts.js';

const tuning = tiny({ frameBytes: 512, checkpointBytes: 1e6, partBytes: 2 ** 16 });
const [LONG_TEXT] = fc.sample(fc.array(fc.nat(3), { minLength: 3000, maxLength: 3000 }), {
  seed: 1,
  numRuns: 1,
});

describe('repair', () => {
  const at = useFolder();

  /** Expects the right bytes in the output, and the damaged ones still in the input. */
  async function expectRepair(right, damaged) {
    const { text, sa, lcp } = writeIndex(at, damaged);
    const inputs = { sa: sa.path, lcp: lcp?.path, symbolBytes: text.symbolBytes };
    const result = await repair(text.path, { ...inputs, output: at('new'), force: true, tuning });
    for (const role of lcp ? ['sa', 'lcp'] : ['sa']) {
      expect(fs.readFileSync(result.files[role]).equals(right[role]), role).to.equal(true);
      expect(fs.readFileSync(inputs[role]).equals(damaged[role])).to.equal(true);
    }
    return result;
  }

  for (const withLcp of [true, false]) {
    it(`gives the right bytes after every kind of damage, ${withLcp ? 'with' : 'without'} LCP values`, async () => {
      for (const kind of Object.keys(DAMAGE)) {
        await forAll([anyDamage(kind, withLcp)], 1, async ({ right, damaged }) => {
          await expectRepair(right, { ...damaged, lcp: withLcp ? damaged.lcp : undefined });
        });
      }
    });
  }

  it('rebuilds no more than it has to', async () => {
    const right = rightIndex(LONG_TEXT);
    const { order, lcps } = right;
    const outcome = async (damage) => {
      const { rebuilt, ranges } = await expectRepair(right, { ...right, ...damage });
      return [rebuilt, ...ranges];
    };
    const page = pack(order.toSpliced(1000, 100, ...Array(100).fill(0)), 5);
    const farSwap = pack(order.with(5, order[2000]).with(2000, order[5]), 5);
    const scattered = pack(
      lcps.map((value, rank) => value + Number(rank % 1000 === 500)),
      5,
    );
    expect(await outcome({})).to.deep.equal(['nothing']);
    expect(await outcome({ sa: page, lcp: undefined })).to.deep.equal(['ranges', [1000, 1099]]);
    expect(await outcome({ sa: right.sa.subarray(0, -12) })).to.deep.equal(['ranges', [2997, 2999]]);
    expect(await outcome({ lcp: scattered })).to.deep.equal([
      'ranges',
      [500, 500],
      [1500, 1500],
      [2500, 2500],
    ]);
    expect((await outcome({ sa: farSwap }))[0]).to.equal('ranges');
    expect(await outcome({ lcp: Buffer.alloc(right.lcp.length) })).to.deep.equal(['lcp']);
    expect(await outcome({ sa: pack(order.toReversed(), 5) })).to.deep.equal(['everything']);
  });

  it('patches one entry of a text whose read budget is small beside its ranks', async () => {
    // The numbers in decimal, one after another.
    fs.writeFileSync(at('text'), Array.from({ length: 200_000 }, (_, i) => i).join(''));
    const { files } = await build(at('text'));
    const right = fs.readFileSync(files.sa);
    fs.writeFileSync(files.sa, Buffer.from(right).fill(0, 5 * 500_000, 5 * 500_001));
    const repaired = await repair(at('text'), { output: at('new') });
    expect([repaired.rebuilt, ...repaired.ranges]).to.deep.equal(['ranges', [500_000, 500_000]]);
    expect(fs.readFileSync(repaired.files.sa).equals(right)).to.equal(true);
  });

  it('builds everything where comparing suffixes would read too much', async () => {
    const length = 200_000;
    const order = Array.from({ length }, (_, rank) => length - 1 - rank);
    const right = { text: Array(length).fill(0), symbolBytes: 1, width: 4, sa: pack(order, 4) };
    const sa = Buffer.from(right.sa).fill(255, 4 * (length - 400));
    expect((await expectRepair(right, { ...right, sa })).rebuilt).to.equal('everything');
  });

  it('writes a whole index that stands by itself', async () => {
    const documents = Array.from({ length: 300 }, (_, i) => [i % 7, 1]);
    for (const lost of ['.sa5', '.bwt']) {
      const prefix = await indexOf(at(), { documents, lcp: true, bwt: true });
      const before = readManifest(prefix);
      fs.rmSync(prefix + lost);
      await repair(prefix, { output: at('new'), force: true, tuning });
      fs.rmSync(`${prefix}.text`);
      const after = readManifest(at('new'));
      for (const role of ['text', 'sa', 'lcp', 'bwt']) {
        expect(after.files[role].checksum, role).to.equal(before.files[role].checksum);
      }
      const [moved, original] = [at('new'), prefix].map((name) => {
        const table = DocumentTable.open(`${name}.docs`);
        const content = [[...table.sources()], [...table.spans()], table.settings()];
        table.close();
        return content;
      });
      expect(moved).to.deep.equal(original);
      expect(after.bwt).to.deep.equal(before.bwt);
      expect((await check(at('new'), { tuning })).faults).to.deep.equal([]);
    }
  });

  it("follows a change in the user's text, and refuses damage to the index's own", async () => {
    const prefix = await indexOf(at(), { documents: [fromString('banana')], bwt: true });
    fs.writeFileSync(prefix, 'bananas');
    const { files } = await repair(prefix, { output: at('new'), tuning });
    expect(fs.readFileSync(files.bwt, 'latin1')).to.equal('bnn\0aaa');

    const own = await indexOf(at(), { documents: [[1], [2]] });
    fs.writeFileSync(`${own}.text`, 'abcd');
    expect((await rejection(repair(own, { output: at('other'), tuning }))).message).to.include(
      'from its inputs',
    );
    expect(fs.readdirSync(at()).filter((name) => name.startsWith('other'))).to.deep.equal([]);
  });

  it('writes sound page checksums for damaged ones, as private as the index', async () => {
    fs.writeFileSync(at('text'), 'banana', { mode: 0o600 });
    await build(at('text'), { lcp: true, tuning });
    const pages = fs.readFileSync(at('text.pages'));
    fs.writeFileSync(at('text.pages'), Buffer.alloc(pages.length));
    const { rebuilt, files } = await repair(at('text'), { output: at('new'), tuning });
    expect([rebuilt, fs.statSync(files.sa).mode & 0o777]).to.deep.equal(['nothing', 0o600]);
    expect(fs.readFileSync(at('new.pages'))).to.deep.equal(pages);
  });

  it("replaces no file of the user's under the output's names", async () => {
    const { text } = writeIndex(at, rightIndex(fromString('banana')));
    fs.writeFileSync(at('new.lcp5'), 'my notes');
    const error = await rejection(repair(text.path, { output: at('new'), force: true, tuning }));
    expect(error.message).to.include('not even --force');
    expect(fs.readFileSync(at('new.lcp5'), 'utf8')).to.equal('my notes');
  });

  it('names the ranks on the command line, and never writes over its input', () => {
    const right = rightIndex(fromString('banana'));
    const { text } = writeIndex(at, { ...right, sa: pack([5, 1, 3, 0, 4, 2], 5) });
    const onInput = suffixmill(['repair', text.path, '-o', text.path, '--force']);
    expect([onInput.status, onInput.stderr.includes('also an input')]).to.deep.equal([2, true]);
    const { status, stdout } = suffixmill(['repair', text.path, '-o', at('new'), '-q']);
    expect([status, stdout.split('\n')[0]]).to.deep.equal([0, 'Rebuilt 2 ranks: 1-2.']);
  });
});
