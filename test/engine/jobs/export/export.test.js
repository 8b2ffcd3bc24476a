import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { exportIndex } from '../../../../dist/engine/jobs/export/export-index.js';
import { buildShards } from '../../../../dist/engine/shards/build-shards.js';
import { anyCorpus, indexOf, indexOfFiles } from '../../../support/indexes.js';
import { forAll, rejection, tiny, useFolder } from '../../../support/jobs.js';
import { fromString, naiveLcp, naiveSuffixArray, pack, unpack } from '../../../support/texts.js';

const textOf = ({ documents, symbolBytes }) =>
  documents.length === 1
    ? documents[0]
    : documents.flatMap((symbols) => [...symbols, 256 ** symbolBytes - 1]);

const read = (file, width) => unpack(fs.readFileSync(file), width);

const offsetsOf = (parts) => parts.reduce((sums, { length }) => [...sums, sums.at(-1) + length], [0]);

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
      const { documents } = corpus;
      const [copy, table, sizes] = (await run(prefix, 'dedup')).files;
      const marked = documents.map((symbols, i) => [255, 255, ...pack([i + 1], 4), ...symbols]);
      const exported = documents.length === 1 ? text : marked.flat();
      expect(table).to.equal(`${copy}.table.bin`);
      expect([...fs.readFileSync(copy)]).to.deep.equal(exported);
      expect(read(table, exported.length > 256 ? 2 : 1)).to.deep.equal(naiveSuffixArray(exported));
      if (documents.length > 1) expect(read(sizes, 8)).to.deep.equal(offsetsOf(marked));
    }));

  it("writes infini-gram's index: the separator first, and byte offsets in the order of bytes", () =>
    forAll([anyCorpus()], 15, async (corpus) => {
      const { documents, symbolBytes } = corpus;
      const { files } = await run(await indexOf(at(), corpus), 'infini-gram');
      const marked = documents.map((symbols) => [...pack([256 ** symbolBytes - 1, ...symbols], symbolBytes)]);
      const bytes = marked.flat();
      const kinds = ['tokenized', 'offset', 'metadata', 'metaoff', 'table'];
      expect(files.map((file) => path.basename(file))).to.deep.equal(kinds.map((kind) => `${kind}.0`));
      expect(read(files[0], 1)).to.deep.equal(bytes);
      expect(read(files[1], 8)).to.deep.equal(offsetsOf(marked).slice(0, -1));
      expect(read(files[4], bytes.length > 256 ? 2 : 1)).to.deep.equal(
        naiveSuffixArray(bytes).filter((offset) => offset % symbolBytes === 0),
      );
    }));

  it("writes tokengrams' files, with every token below the vocabulary's size", () =>
    forAll([anyCorpus()], 15, async (corpus) => {
      const { files, vocab } = await run(await indexOf(at(), corpus), 'tokengrams');
      const [text, tokens] = [textOf(corpus), read(files[0], vocab > 2 ** 16 ? 4 : 2)];
      const isSeparator = (symbol) => corpus.documents.length > 1 && symbol === 2 ** 32 - 1;
      expect(tokens).to.deep.equal(text.map((symbol) => (isSeparator(symbol) ? vocab - 1 : symbol)));
      expect(tokens.filter((token) => token >= vocab)).to.deep.equal([]);
      expect(read(files[1], 8)).to.deep.equal(naiveSuffixArray(tokens));
    }));

  it('gives tokengrams the least separator that serves', async () => {
    const { files, vocab } = await run(
      await indexOf(at(), { documents: [[7], [70_000]], symbolBytes: 4 }),
      'tokengrams',
    );
    expect([vocab, read(files[0], 4)]).to.deep.equal([70_002, [7, 70_001, 70_000, 70_001]]);
  });

  it('writes a shard for each shard, with where each document came from, and no shard of an earlier export', async () => {
    const lines = Array.from({ length: 40 }, (_, i) =>
      JSON.stringify({ text: `é${i} `.repeat(20), url: `ü${i}` }),
    );
    fs.writeFileSync(at('a.jsonl'), lines.join('\n'));
    const options = { output: at('x'), shardSize: 1500, keep: 'url', tuning: { inline: true } };
    await buildShards(at('a.jsonl'), options);
    const { files } = await run(at('x'), 'infini-gram');
    const metadata = files.filter((file) => /metadata\.\d+$/.test(file));
    expect(metadata.length).to.be.above(1);
    const found = metadata.flatMap((file) => {
      const [bytes, offsets] = [fs.readFileSync(file), read(file.replace(/data(\.\d+)$/, 'off$1'), 8)];
      return offsets.map((start, i) => JSON.parse(bytes.subarray(start, offsets[i + 1])));
    });
    expect(found).to.deep.equal(
      lines.map((_, linenum) => ({ path: 'a.jsonl', linenum, metadata: { url: `ü${linenum}` } })),
    );
    expect((await run(at('x'), 'tokengrams', { output: at('t') })).files).to.have.length(2 * metadata.length);

    await run(await indexOf(at(), { documents: [[1]] }), 'infini-gram', { output: at('out'), force: true });
    expect(fs.readdirSync(at('out')).filter((name) => !name.endsWith('.0'))).to.deep.equal([]);
  });

  it('passes on no damage, and is no more open than its index', async () => {
    const prefix = await indexOfFiles(at(), { 'a.lines': 'banana\nbandana\n' });
    fs.chmodSync(`${prefix}.text`, 0o600);
    for (const file of (await run(prefix, 'dedup')).files) expect(fs.statSync(file).mode & 0o077).to.equal(0);
    for (const [ending, to] of [
      ['lcp5', 'npy'],
      ['sa5', 'tokengrams'],
      ['text', 'infini-gram'],
    ]) {
      const sound = fs.readFileSync(`${prefix}.${ending}`);
      fs.writeFileSync(`${prefix}.${ending}`, sound.with(5, sound[5] ^ 1));
      const { message } = await rejection(run(prefix, to, { output: at(to) }));
      expect(message).to.include(`x.${ending}`).and.include('repair');
      expect(fs.existsSync(at(to)) ? fs.readdirSync(at(to)) : []).to.deep.equal([]);
      fs.writeFileSync(`${prefix}.${ending}`, sound);
    }
  });

  it('goes on after a stop, and publishes no file that changed after it was written', async () => {
    const corpus = {
      documents: [0, 1, 2].map((i) => Array.from({ length: 300 }, (_, j) => (i + j * j) % 700)),
      symbolBytes: 2,
    };
    const prefix = await indexOf(at(), corpus);
    const contents = ({ files }) => files.map((file) => fs.readFileSync(file));
    const whole = contents(await run(prefix, 'infini-gram', { output: at('whole') }));

    const [stop, notices] = [new AbortController(), []];
    const onProgress = ({ fraction }) => fraction > 0.6 && stop.abort();
    await rejection(run(prefix, 'infini-gram', { signal: stop.signal, onProgress }));
    const resumed = await run(prefix, 'infini-gram', { onNotice: (notice) => notices.push(notice) });
    expect(contents(resumed)).to.deep.equal(whole);
    expect(notices.join()).to.include('Resuming');

    const staged = at('flipped', 'export-infini-gram.building', 'new-offset.0');
    const flip = ({ fraction }) => fraction > 0.6 && fs.writeFileSync(staged, Buffer.alloc(24, 1));
    const { code } = await rejection(run(prefix, 'infini-gram', { output: at('flipped'), onProgress: flip }));
    expect([code, fs.readdirSync(at('flipped'))]).to.deep.equal(['DAMAGED_SCRATCH', []]);
  });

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
    expect((await rejection(run(prefix, 'csv'))).message).to.include(
      'npy, sdsl, dedup, infini-gram or tokengrams',
    );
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
