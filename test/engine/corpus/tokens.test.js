import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { forAll, rejection, useFolder } from '../../support/jobs.js';
import { idsOf, integers, megatron, npy, readContent, readInline, saveAll } from './support.js';

const ids = fc.array(fc.oneof(fc.nat(2), fc.nat(127)), { maxLength: 30, size: 'max' });
const chunkBytes = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constant(8192));

function split(tokens, separator) {
  const documents = [[]];
  for (const token of tokens) {
    if (token === separator) documents.push([]);
    else documents.at(-1).push(token);
  }
  return documents.at(-1).length > 0 ? documents : documents.slice(0, -1);
}

describe('files of tokens', () => {
  const at = useFolder();

  it('are read from .npy of any integer type, whole or cut at a separator', () => {
    const dtype = fc.constantFrom('|u1', '|i1', '<u2', '>u2', '<i2', '<u4', '>i4', '<i8', '>u8');
    return forAll(
      [ids, dtype, fc.constantFrom(undefined, 'none', 0), chunkBytes],
      60,
      async (tokens, dtype, separator, chunkBytes) => {
        const result = await readContent(at, 'a.npy', npy(dtype, [tokens.length], tokens), {
          separator,
          tuning: { chunkBytes },
        });
        expect(result.corpus.settings.symbolBytes).to.equal(Math.min(4, dtype[2]));
        expect(idsOf(result)).to.deep.equal(separator === 0 ? split(tokens, 0) : [tokens]);
        const [source] = result.sources;
        expect([source.dtype, source.separator]).to.deep.equal([dtype, separator]);
        expect(source.unterminated === true).to.equal(separator === 0 && tokens.at(-1) > 0);
      },
    );
  });

  it('are cut at a separator when raw, and then need a table', async () => {
    const content = integers('<u2', [256, 1, 256, 256, 1]);
    const result = await readContent(at, 'a.bin', content, { symbolBytes: 2, separator: 1 });
    expect([idsOf(result), result.corpus.plainFile]).to.deep.equal([[[256], [256, 256]], undefined]);
    const { corpus } = await readContent(at, 'a.bin', content, { symbolBytes: 2, separator: 'none' });
    expect([corpus.plainFile, corpus.options.separator]).to.deep.equal([at('a.bin'), 'none']);
  });

  it('have a document in each row, and the width of the widest', async () => {
    saveAll(at, {
      'c/a.npy.gz': gzipSync(npy('<u2', [2, 2], [1, 2, 3, 4])),
      'c/b': npy('<u4', [1], [70000]),
      'c/README': 'x',
    });
    expect(idsOf(await readInline(at, [at('c')]))).to.deep.equal([[1, 2], [3, 4], [70000]]);
  });

  it("are cut by Megatron's index", () =>
    forAll(
      [fc.array(fc.array(ids, { maxLength: 3 }), { maxLength: 5 }), chunkBytes, fc.nat(2)],
      30,
      async (documents, chunkBytes, way) => {
        saveAll(at, megatron('c/a', documents));
        const inputs = [[at('c')], [at('c/a.bin')], [at('c/a.idx'), at('c/a.bin')]][way];
        expect(idsOf(await readInline(at, inputs, { tuning: { chunkBytes } }))).to.deep.equal(
          documents.map((sequences) => sequences.flat()),
        );
      },
    ));

  it('are refused with the cause', async () => {
    const whole = megatron('m', [[[1, 2]], [[3]]]);
    for (const [files, options, message] of [
      [{ 'a.npy': npy('<f4', [1], [0]) }, {}, /a\.npy: its type is "<f4"/],
      [{ 'a.npy': npy('<i4', [2], [5, -100]) }, {}, /a\.npy: token 1 is -100/],
      [{ 'a.npy': npy('<u4', [1], [65536]) }, { symbolBytes: 2 }, /token 0 is 65536/],
      [{ 'a.npy': npy('<u2', [3], [1, 2]) }, {}, /a\.npy: it has 2 tokens, and its header says 3/],
      [{ 'a.npy': npy('<u2', [2, 2], [1, 2, 3, 4], 'True') }, {}, /by columns/],
      [{ 'a.npy': npy('<u2', [1, 1, 1], [1]) }, {}, /3 dimensions/],
      [{ 'a.npy': npy('<u2', [1], [1]).subarray(0, 60) }, {}, /no whole .npy header/],
      [{ ...whole, 'm.bin': integers('<u2', [1, 2]) }, {}, /m\.bin: it has 2 tokens/],
      [{ ...whole, 'm.bin': integers('<u2', [1, 2, 3, 4]) }, {}, /m\.bin: it has 4 tokens/],
      [{ ...whole, 'm.idx': whole['m.idx'].subarray(0, -1) }, {}, /m\.idx is cut or damaged/],
      [{ 'n.idx': whole['m.idx'] }, {}, /Name the \.bin/],
    ]) {
      saveAll(at, files);
      expect((await rejection(readInline(at, [at(Object.keys(files)[0])], options))).message).to.match(
        message,
      );
    }
    saveAll(at, { 'a.npy': npy('<u2', [1], [1]), notes: 'ab' });
    expect((await rejection(readInline(at, [at('notes'), at('a.npy')]))).message).to.match(
      /notes is raw, and other inputs hold tokens/,
    );
  });
});
