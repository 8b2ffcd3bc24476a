import fs from 'node:fs';
import { expect } from 'chai';
import { rejection, useFolder } from '../../../support/jobs.js';
import { pack } from '../../../support/texts.js';
import { corpusOf, write, written } from './support.js';

function npy(dtype, shape, values) {
  const fields = `{'descr': '${dtype}', 'fortran_order': False, 'shape': (${shape}), }`.padEnd(117);
  const tokens = values.map((value) => Buffer.from(pack([value], Number(dtype[2]))));
  const stored = dtype[0] === '>' ? tokens.map((token) => token.reverse()) : tokens;
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\x00\x76\x00${fields}\n`, 'latin1'), ...stored]);
}

/** Of documents that are lists of sequences. */
function megatron(name, documents) {
  const lengths = documents.flat().map(({ length }) => length);
  const sums = (values) => values.reduce((all, value) => [...all, all.at(-1) + value], [0]);
  const starts = sums(documents.map(({ length }) => length));
  const offsets = sums(lengths.map((length) => 2 * length)).slice(0, -1);
  const header = [
    Buffer.from('MMIDIDX\0\0'),
    pack([1], 8),
    pack([8], 1),
    pack([lengths.length, starts.length], 8),
  ];
  return {
    [`${name}.bin`]: Buffer.from(pack(documents.flat(2), 2)),
    [`${name}.idx`]: Buffer.concat([...header, pack(lengths, 4), pack(offsets, 8), pack(starts, 8)]),
  };
}

describe('writing tokens back', () => {
  const at = useFolder();

  it('refuses a flat file until it is told what ends a document', async () => {
    for (const [files, options] of [
      [{ 'a.bin': pack([1, 2], 2) }, { symbolBytes: 2 }],
      [{ 'a.npy': npy('<u2', '2,', [1, 2]) }, {}],
    ]) {
      expect((await rejection(write(await corpusOf(at(), files, options), 'out'))).message).to.include(
        '--separator',
      );
    }
    const told = await corpusOf(at(), { 'a.bin': pack([1, 2, 3], 2) }, { symbolBytes: 2, separator: 'none' });
    expect([...(await written(told, 'out', { 0: [[1, 2]] }))]).to.deep.equal([1, 0, 3, 0]);
  });

  it('keeps the separators, and adds one where it joins files', async () => {
    const files = { 'a.bin': pack([1, 2, 9, 9, 3, 4, 9, 5, 9, 6], 2), 'b.bin': pack([7, 8], 2) };
    const beside = await corpusOf(at(), files, { symbolBytes: 2, separator: 9 });
    const cuts = { 0: [[1, 2]], 2: [[0, 2]], 3: 'dropped' };
    expect([...(await written(beside, 'out', cuts))]).to.deep.equal([...pack([1, 9, 9, 9, 6, 9, 7, 8], 2)]);
    await write(beside, 'all/', cuts);
    expect([...fs.readFileSync(beside('all/a.bin'))]).to.deep.equal([...pack([1, 9, 9, 9, 6], 2)]);
  });

  it('refuses a Megatron index that has a mode for each sequence', async () => {
    const files = megatron('a', [[[1, 2]], [[3]]]);
    const beside = await corpusOf(at(), {
      ...files,
      'a.idx': Buffer.concat([files['a.idx'], Buffer.alloc(2)]),
    });
    expect((await rejection(write(beside, 'out.bin'))).message).to.include('has a mode for each sequence');
  });

  for (const dtype of ['<u2', '>i8']) {
    it(`writes .npy of ${dtype} in that type`, async () => {
      const files = { 'a.npy': npy(dtype, '2, 3', [1, 2, 9, 3, 4, 9]), 'b.npy': npy(dtype, '2,', [100, 9]) };
      const beside = await corpusOf(at(), files, { separator: 9 });
      expect(await written(beside, 'out.npy', { 1: [[0, 1]] })).to.deep.equal(
        npy(dtype, '7,', [1, 2, 9, 4, 9, 100, 9]),
      );
    });
  }

  it('drops rows of an array, and cuts none', async () => {
    const beside = await corpusOf(at(), { 'a.npy': npy('<u2', '3, 2', [1, 2, 3, 4, 5, 6]) });
    expect((await rejection(write(beside, 'out.npy'))).message).to.include('--drop-documents');
    expect(await written(beside, 'out.npy', { 1: 'dropped' }, { dropDocuments: 1 })).to.deep.equal(
      npy('<u2', '2, 2', [1, 2, 5, 6]),
    );
  });

  it("writes Megatron's pair with its sequences and the tokens that end documents", async () => {
    const files = {
      ...megatron('a', [[[1, 2], [], [3, 4, 9]], [[5, 9]]]),
      ...megatron('b', [[[6, 9]], [[7, 8]]]),
    };
    const beside = await corpusOf(at(), files, { separator: 9, shardSize: 16 });
    const cuts = { 0: [[1, 3]], 1: 'dropped', 2: [[0, 2]], 3: [[1, 2]] };
    const [a, b] = [[[[1], [], [4, 9]]], [[[9]], [[7]]]];
    await write(beside, 'out.bin', cuts);
    await write(beside, 'all/', cuts);
    const expected = { ...megatron('out', [...a, ...b]), ...megatron('all/a', a), ...megatron('all/b', b) };
    for (const [name, content] of Object.entries(expected))
      expect(fs.readFileSync(beside(name)), name).to.deep.equal(content);
    expect((await rejection(write(beside, 'out.tokens'))).message).to.include('out.bin');
    expect((await rejection(write(beside, 'in/a.bin', {}, { force: true }))).message).to.include(
      'also an input',
    );
  });
});
