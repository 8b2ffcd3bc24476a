import { expect } from 'chai';
import fc from 'fast-check';
import { forAll, rejection, useFolder } from '../../support/jobs.js';
import { fixture, idsOf, readContent } from './support.js';

// The Parquet fixtures were written by pyarrow from these rows, in groups of 25 and pages of about 100 bytes.
const ROWS = Array.from({ length: 60 }, (_, i) => ({
  id: i,
  text: i % 20 === 7 ? null : `é${i % 9}`.repeat(i % 5),
  meta: { url: i % 4 === 0 ? null : `u${i}`, tags: ['x', 'y'].slice(i % 3) },
  messages: Array.from({ length: i % 4 }, (_, j) => ({
    role: `r${j}`,
    content: j === 1 ? null : `m${i}.${j}`,
  })),
  ids: Array.from({ length: i % 30 }, (_, j) => i * 1000 + j),
  turns: Array.from({ length: i % 3 }, (_, j) => Array(j * 2).fill(i)),
}));

const FILES = {
  'a.jsonl': ROWS.map((row) => JSON.stringify(row)).join('\n'),
  // Dictionary pages; plain pages of version 2 with CRCs; delta encodings.
  'snappy.parquet': fixture('snappy.parquet'),
  'zstd.parquet': fixture('zstd.parquet'),
  'gzip.parquet': fixture('gzip.parquet'),
};

describe('the fields of a record', () => {
  const at = useFolder();

  for (const [name, content] of Object.entries(FILES)) {
    const read = (options) => readContent(at, name, content, options);

    it(`are documents in ${name}, however they are nested`, async () => {
      const field = ['messages[].content', 'text', 'meta.tags[]'];
      const { documents, skipped } = await read({ field, skipBadRecords: true });
      const stringsOf = ({ messages, text, meta }) => [
        ...messages.flatMap(({ content }) => content ?? []),
        text,
        ...meta.tags,
      ];
      const expected = ROWS.flatMap((row, i) =>
        row.text === null ? [] : stringsOf(row).map((text) => [i + 1, text]),
      );
      expect([documents.map(({ number, text }) => [number, text]), skipped]).to.deep.equal([expected, 3]);
      expect((await rejection(read())).message).to.match(
        /(line|row) 8: the field "text" is null.*--skip-bad-records/,
      );
      expect((await rejection(read({ field: 'meta.nothing' }))).message).to.match(
        /"meta.nothing" is missing.*"id", "text"/,
      );
      expect((await rejection(read({ field: 'id' }))).message).to.match(/"id" .*(number|INT64)/);
    });

    it(`are lists of ids in ${name}`, async () => {
      const wide = await read({ field: 'ids' });
      expect([wide.corpus.settings.symbolBytes, idsOf(wide)]).to.deep.equal([4, ROWS.map(({ ids }) => ids)]);
      expect(idsOf(await read({ field: 'turns[]', symbolBytes: 2 }))).to.deep.equal(
        ROWS.flatMap(({ turns }) => turns),
      );
      expect((await rejection(read({ field: 'text', symbolBytes: 2 }))).message).to.match(
        /string.*--symbol-bytes/,
      );
    });

    it(`are kept from ${name}`, async () => {
      const { documents, notices } = await read({
        keep: ['id', 'meta.url', 'nothing', 'meta.tags'],
        skipBadRecords: true,
      });
      const kept = ({ id, meta }) => ({
        id,
        ...(meta.url && { 'meta.url': meta.url }),
        'meta.tags': meta.tags,
      });
      const rows = ROWS.filter(({ text }) => text !== null);
      expect(documents.map(({ metadata }) => ({ 'meta.tags': [], ...metadata }))).to.deep.equal(
        rows.map(kept),
      );
      expect(notices.at(-1)).to.equal('No record has the field "nothing", which --keep names.');
    });
  }

  it('are first looked for under their literal name', async () => {
    const content = '{"a":{"b":"no"},"a.b":"1"}\n{"a":{"b":"2"}}';
    expect((await readContent(at, 'a.jsonl', content, { field: 'a.b' })).texts).to.deep.equal(['1', '2']);
  });

  it('are kept as the JSON has them', () =>
    forAll([fc.array(fc.jsonValue(), { minLength: 1, maxLength: 5 })], 30, async (values) => {
      const lines = values.map((value) =>
        JSON.stringify({ a: { b: [value] }, text: '\n' }, null, 1).replaceAll('\n', ''),
      );
      const { documents } = await readContent(at, 'a.jsonl', lines.join('\n'), { keep: 'a.b' });
      const exact = (_, value) =>
        Number.isInteger(value) && !Number.isSafeInteger(value) && Math.abs(value) < 1e21
          ? `${value}`
          : value;
      expect(documents.map(({ metadata }) => metadata['a.b'])).to.deep.equal(
        lines.map((line) => JSON.parse(line, exact).a.b),
      );
    }));

  it('keep what a JavaScript number cannot hold as text', async () => {
    const line = '{"text":"","k":[9007199254740993,NaN,"NaN \\" 12345678901234567",0.1234567890123456]}';
    const [{ metadata }] = (await readContent(at, 'a.jsonl', line, { keep: 'k' })).documents;
    expect(metadata.k).to.deep.equal([
      '9007199254740993',
      'NaN',
      'NaN " 12345678901234567',
      0.1234567890123456,
    ]);
  });

  it('name the way out where they hold something else', async () => {
    for (const [line, options, message] of [
      ['{"text":["a"]}', {}, /--field 'text\[\]'/],
      ['{"m":[{"x":"a"}]}', { field: 'm[].c' }, /"m\[\].c" is missing/],
      ['{"m":["\\ud800"]}', { field: 'm[]' }, /half of a surrogate pair/],
      ['{"text":[1,-100]}', {}, /holds -100, which is no token id/],
      ['{"text":[1,2.5]}', {}, /holds 2.5/],
      ['{"text":[65536]}', { symbolBytes: 2 }, /holds 65536, which is no token id of 2 bytes/],
      [`{"text":"","k":"${'k'.repeat(2 ** 20)}"}`, { keep: 'k' }, /kept fields are longer/],
    ]) {
      expect((await rejection(readContent(at, 'a.jsonl', line, options))).message).to.match(message);
    }
  });

  it('never come from a Parquet file that is cut, or whose CRCs are wrong', async () => {
    const whole = FILES['zstd.parquet'];
    const read = (bytes) => readContent(at, 'a.parquet', bytes, { field: 'messages[].role' });
    const { texts } = await read(whole);
    for (const size of [0, 3, 100, whole.length - 1]) {
      expect((await rejection(read(whole.subarray(0, size)))).message).to.match(/a\.parquet: .*cut short/);
    }
    let refused = 0;
    for (let place = 4; place < whole.length; place += 97) {
      const bytes = Buffer.from(whole);
      bytes[place] ^= 4;
      const outcome = await read(bytes).catch((error) => error);
      if (outcome.texts) expect(outcome.texts, `byte ${place}`).to.deep.equal(texts);
      else refused += outcome.exitCode === 2 && outcome.message.includes('a.parquet') ? 1 : NaN;
    }
    expect(refused).to.be.above(3);
  });
});
