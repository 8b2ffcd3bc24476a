import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { exportIndex } from '../../../../dist/engine/jobs/export/export-index.js';
import { anyCorpus, indexOf } from '../../../support/indexes.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, unpack } from '../../../support/texts.js';

const textOf = ({ documents, symbolBytes }) =>
  documents.length === 1
    ? documents[0]
    : documents.flatMap((symbols) => [...symbols, 256 ** symbolBytes - 1]);

function readNpy(file) {
  const bytes = fs.readFileSync(file);
  const start = 10 + bytes.readUInt16LE(8);
  const values = unpack(bytes.subarray(start), 4);
  expect(start % 64).to.equal(0);
  expect(bytes.toString('latin1', 0, 8)).to.equal('\x93NUMPY\x01\x00');
  expect(bytes.toString('latin1', 10, start).replace(/ *\n$/, '$')).to.equal(
    `{'descr': '<u4', 'fortran_order': False, 'shape': (${values.length},), }$`,
  );
  return values;
}

function readSdsl(file, fixedWidth) {
  const bytes = fs.readFileSync(file);
  const [bits, width] = [Number(bytes.readBigUInt64LE()), fixedWidth ?? bytes[8]];
  const data = bytes.subarray(fixedWidth ? 8 : 9);
  expect(data.length).to.equal(8 * Math.ceil(bits / 64));
  const all = BigInt(`0x${data.reverse().toString('hex')}`);
  return Array.from({ length: bits / width }, (_, i) =>
    Number(BigInt.asUintN(width, all >> BigInt(i * width))),
  );
}

describe('export', () => {
  const at = useFolder();
  const run = (prefix, to, rest) =>
    exportIndex(prefix, { to, output: path.join(path.dirname(prefix), 'out'), tuning: tiny(), ...rest });

  it('writes npy, and the table of deduplicate-text-datasets', () =>
    forAll([anyCorpus()], 20, async (corpus) => {
      const prefix = await indexOf(at(), { ...corpus, lcp: true });
      const text = textOf(corpus);
      const sa = naiveSuffixArray(text);
      expect((await run(prefix, 'npy')).files.map(readNpy)).to.deep.equal([sa, naiveLcp(text, sa)]);
      if (corpus.symbolBytes > 1) {
        expect((await rejection(run(prefix, 'dedup'))).message).to.include('--symbol-bytes 1');
        return;
      }
      const [copy, table] = (await run(prefix, 'dedup')).files;
      expect(table).to.equal(`${copy}.table.bin`);
      expect([...fs.readFileSync(copy)]).to.deep.equal(text);
      expect(unpack(fs.readFileSync(table), text.length > 256 ? 2 : 1)).to.deep.equal(sa);
    }));

  it("writes sdsl's arrays of the text with a final 0", () =>
    forAll([anyCorpus()], 25, async (any) => {
      const corpus = {
        ...any,
        documents: any.documents.map((symbols) => symbols.map((symbol) => symbol || 1)),
      };
      const { files } = await run(await indexOf(at(), { ...corpus, lcp: true, bwt: true }), 'sdsl');
      const text = [...textOf(corpus), 0];
      const sa = naiveSuffixArray(text);
      const [kind, fixed] = corpus.symbolBytes === 1 ? ['', 8] : ['_int'];
      const keys = [`text${kind}`, 'sa', 'lcp', `bwt${kind}`];
      expect(files.map((file) => path.basename(file))).to.deep.equal(keys.map((key) => `${key}_x.sdsl`));
      expect(readSdsl(files[0], fixed)).to.deep.equal(text);
      expect(readSdsl(files[1])).to.deep.equal(sa);
      expect(readSdsl(files[2])).to.deep.equal(naiveLcp(text, sa));
      expect(readSdsl(files[3], fixed)).to.deep.equal(sa.map((p) => text.at(p - 1)));
    }));

  it('refuses a text with a 0 for sdsl, and an unknown format', async () => {
    const prefix = await indexOf(at(), { documents: [[1, 2, 0, 3]] });
    expect((await rejection(run(prefix, 'sdsl'))).message).to.include('position 2');
    expect((await rejection(run(prefix, 'csv'))).message).to.include('npy, sdsl or dedup');
    expect(fs.readdirSync(path.dirname(prefix))).not.to.include('out');
  });

  it('replaces an earlier export only by force, and then all of it', async () => {
    const output = at('out');
    await run(await indexOf(at(), { documents: [[1, 2]], lcp: true }), 'npy', { output });
    const prefix = await indexOf(at(), { documents: [fromString('banana')] });
    expect((await rejection(run(prefix, 'npy', { output }))).message).to.include('--force');
    await run(prefix, 'npy', { output, force: true });
    expect(fs.readdirSync(output)).to.deep.equal(['sa.npy']);
    expect(readNpy(at('out', 'sa.npy'))).to.deep.equal([5, 3, 1, 0, 4, 2]);
  });

  it('puts the table beside a text that is already in the folder', async () => {
    const prefix = await indexOf(at(), { documents: [fromString('banana')] });
    await run(prefix, 'dedup', { output: path.dirname(prefix) });
    expect([...fs.readFileSync(`${prefix}.table.bin`)]).to.deep.equal([5, 3, 1, 0, 4, 2]);
  });
});
