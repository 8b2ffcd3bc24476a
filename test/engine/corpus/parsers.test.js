import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { forAll, rejection, useFolder } from '../../support/jobs.js';
import { checksumOf, readContent, zstdFrame } from './support.js';

const chunkBytes = fc.oneof(fc.integer({ min: 1, max: 40 }), fc.constant(8192));
const character = fc.constantFrom(...'ab "\\/\té€𝄞\ufffd\u2028{}:,');
const text = fc.string({ unit: character, maxLength: 60, size: 'max' });
const bases = fc.string({ unit: fc.constantFrom(...'ACGTacgtNn-*?'), maxLength: 70, size: 'max' });
const name = fc.stringMatching(/^[a-zé|.0-9]{0,6}$/);

const wrap = (line, width) => line.match(new RegExp(`.{1,${width}}`, 'g')) ?? [''];
const asciiOnly = (json) =>
  json.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);

/** For each format, a record's lines and the document that they mean. */
const RECORDS = {
  lines: text.map((rest) => ({ lines: [`a:${rest}`], text: `a:${rest}` })),
  jsonl: fc
    .tuple(
      fc.string({ unit: fc.oneof(character, fc.constantFrom(...'\n\r\0\b\f')), size: 'medium' }),
      fc.jsonValue(),
      fc.boolean(),
    )
    .map(([text, other, escapes]) => {
      const json = JSON.stringify({ meta: { text: 'no', other }, text, other });
      return { lines: [escapes ? asciiOnly(json) : json], text };
    }),
  fasta: fc.tuple(name, bases, fc.integer({ min: 1, max: 50 })).map(([name, bases, width]) => ({
    lines: [`>${name}${name && ' a note'}`, ...wrap(bases, width)],
    text: bases.toUpperCase(),
    name,
  })),
  fastq: fc
    .tuple(
      name,
      bases,
      fc.constantFrom(7, 99),
      fc.constantFrom(5, 7, 99),
      fc.constantFrom(...'@+I'),
      fc.boolean(),
    )
    .map(([name, bases, width, qualityWidth, quality, repeatsName]) => ({
      lines: [
        `@${name}`,
        ...wrap(bases, width),
        `+${repeatsName ? name : ''}`,
        ...wrap(quality.repeat(bases.length), qualityWidth),
      ],
      text: bases.toUpperCase(),
      name,
    })),
};

const utf16 = (content) => Buffer.from(content, 'utf16le');
const ENCODINGS = [
  (content) => Buffer.from(content),
  (content) => Buffer.from(`\ufeff${content}`),
  (content) => utf16(`\ufeff${content}`),
  (content) => utf16(`\ufeff${content}`).swap16(),
];
const halves = (pack) => (bytes) =>
  Buffer.concat([pack(bytes.subarray(0, bytes.length >> 1)), pack(bytes.subarray(bytes.length >> 1))]);
const saving = fc.record({
  lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\n\n', '\r\n\r\n'),
  endsLastLine: fc.boolean(),
  encode: fc.constantFrom(...ENCODINGS),
  pack: fc.constantFrom((bytes) => bytes, halves(gzipSync), halves(zstdFrame)),
});

const mutations = fc.array(
  fc.tuple(
    fc.nat(),
    fc.nat(2),
    fc.constantFrom('', ...'\n"\\{}[],:>@+-.e0u \x01\xff\xc3\xed\xa0', '\\ud800', '\\udc00', 'null'),
  ),
  { maxLength: 6 },
);

/** Keeps the first byte, which decides the encoding. */
function mutated(records, changes) {
  let content = Buffer.from(`\n${records.flatMap(({ lines }) => lines).join('\n')}`).toString('latin1');
  for (const [place, removed, added] of changes) {
    const at = 1 + (place % content.length);
    content = content.slice(0, at) + added + content.slice(at + removed);
  }
  return Buffer.from(content, 'latin1');
}

/** What a line means by JavaScript's own decoders: a text, nothing, or an error. */
const MEANING = {
  lines: (line) => (/^[ \t]*$/.test(line) ? undefined : line),
  jsonl(line) {
    if (line.trim() === '') return undefined;
    const { text } = JSON.parse(line);
    if (!text.isWellFormed()) throw new Error('half a character');
    return text;
  },
};

function plainReading(format, content) {
  const [good, bad] = [[], []];
  content
    .toString('latin1')
    .split('\n')
    .forEach((line, i) => {
      try {
        const bytes = Buffer.from(line, 'latin1');
        if (!isUtf8(bytes)) throw new Error('not UTF-8');
        const text = MEANING[format](bytes.toString());
        if (text !== undefined) good.push([i + 1, text]);
      } catch {
        bad.push(i + 1);
      }
    });
  return { good, bad };
}

describe('the parsers', () => {
  const at = useFolder();

  for (const [format, record] of Object.entries(RECORDS)) {
    const records = fc.array(record, { maxLength: 6 });

    it(`read ${format} the same however it is saved, packed and cut into chunks`, () =>
      forAll([record, records, saving, chunkBytes], 50, async (first, rest, saved, chunkBytes) => {
        const lines = [first, ...rest].flatMap(({ lines }) => lines);
        const content = lines.join(saved.lineEnd) + (saved.endsLastLine ? saved.lineEnd : '');
        const bytes = saved.pack(saved.encode(content));
        const { documents } = await readContent(at, `in.${format}`, bytes, { tuning: { chunkBytes } });
        const meant = ({ text, name }) => ({ text, name });
        expect(documents.map(meant)).to.deep.equal([first, ...rest].map(meant));
      }));

    it(`give a result or a clear error for damaged ${format}, whatever the chunks`, () =>
      forAll([records, mutations, chunkBytes], 100, async (records, changes, chunkBytes) => {
        const anchor = {
          lines: { fasta: ['>z', 'A', '>y'], fastq: ['@z', 'A', '+', 'I'] }[format] ?? ['{"text":"z"}'],
        };
        const content = Buffer.concat([mutated([anchor], []), mutated(records, changes)]);
        const read = (options) => readContent(at, `in.${format}`, content, options);
        const whole = await read({ skipBadRecords: true });
        const cut = await read({ skipBadRecords: true, tuning: { chunkBytes } });
        expect([cut.documents, cut.skipped]).to.deep.equal([whole.documents, whole.skipped]);
        expect(cut.written.text.checksum).to.equal(checksumOf(fs.readFileSync(at('out.text'))));
        if (MEANING[format]) {
          const { good, bad } = plainReading(format, content);
          expect(cut.documents.map(({ number, text }) => [number, text])).to.deep.equal(good);
          expect(cut.skipped).to.equal(bad.length);
          if (bad.length > 0) expect(cut.notices[0]).to.include(`line ${bad[0]}:`);
        } else for (const text of cut.texts) expect(text).to.match(/^[A-Z.*?-]*$/);

        const strict = read({ tuning: { chunkBytes } });
        if (whole.skipped === 0) return void expect((await strict).documents).to.deep.equal(whole.documents);
        const error = await rejection(strict);
        expect(error.exitCode).to.equal(2);
        expect(error.message).to.match(/in\.\w+, line \d+: .+--skip-bad-records\.$/s);
      }));
  }

  it('name the file, the line, the cause and the way out', async () => {
    const good = '{"text":"a"}\n';
    const cases = [
      [
        'a.jsonl',
        `${good}\n{"body":"x","id":1}`,
        /line 3: the field "text" is missing \(the record has "body", "id"\).*--field/,
      ],
      ['a.jsonl', `${good}{"text":null}`, /line 2: the field "text" is null, not a string/],
      ['a.jsonl', `${good}{"text":"é" "b"}`, /line 2: the JSON is broken at column 13, after/],
      ['a.jsonl', `${good}{"text":"a`, /line 2: the line ends before its JSON does/],
      ['a.jsonl', `[${good}`, /line 1: the line is not a JSON object.*jq/],
      ['a.jsonl', '{"text":"\\ud83d"}', /line 1: .*half of a surrogate pair/],
      ['a.jsonl', `{"a":${'['.repeat(20000)}`, /line 1: the JSON is nested more than/],
      ['a.lines', Buffer.from('a\ncaf\xe9 noir', 'latin1'), /line 2: .*column 4, after "caf".*--encoding/],
      ['a.lines', utf16('\ufeffa\nb\ud800c'), /line 2: the text is not valid/],
      ['a.lines', utf16('\ufeffa\nbc').subarray(0, -1), /line 2: the text is not valid/],
      ['a.fa', 'ACGT\n', /line 1: a record should start here, with ">"/],
      ['a.fa', '>a\nAC\nGT>b\nAC', /line 3: the sequence holds ">"/],
      ['a.fa', `>${'n'.repeat(2 ** 20 + 1)}\nA`, /line 1: the record's name is longer/],
      ['a.fq', '@a\nACGT\n+\nII\n@bc\nA\n+\nI', /line 4: the record has 4 bases but 2 quality values/],
      ['a.fq', '@a\nACGT\n+b\nIIII\n', /line 3: the name after "\+" is not the one after "@"/],
      ['a.fq', '@a\nAC T\n+\nII I\n', /line 4: the qualities hold a blank/],
      ['a.fa', utf16('>a\nAC'), /line 1: .*NUL.*--encoding/],
      ['a.fq', utf16('@a\nA\n+\nI').swap16(), /line 1: .*NUL.*--encoding/],
      ['a.jsonl', utf16(good), /line 1: .*NUL.*--encoding/],
      ['a.fq', '@a\nA\n+\nI\n@b\nACGT\n+\n', /line 5: the record that starts here is cut short/],
    ];
    for (const [file, content, message] of cases) {
      const error = await rejection(readContent(at, file, content));
      expect(error.message).to.include(at(file)).and.to.match(message);
    }
  });

  it('find a field however its key is spelled, and take what Python writes', async () => {
    const lines = [
      '{"t\\u00ebxt":"a"}',
      ' { "tëxt" : "no", "x":[NaN,-Infinity], "tëxt":"b" } ',
      '\ufeff{"tëxt":""}',
    ];
    const { texts } = await readContent(at, 'a.JSONL', lines.join('\n'), { field: 'tëxt' });
    expect(texts).to.deep.equal(['a', 'b', '']);
  });

  it('keep a CR and blanks inside a line, and pass over blank lines', async () => {
    expect((await readContent(at, 'a.lines', ' a\rb \r\n \t\n')).texts).to.deep.equal([' a\rb ']);
  });

  it('take a NUL only where the encoding is known, since UTF-16 without a mark passes for UTF-8', async () => {
    const unmarked = utf16('ab\ncd');
    expect((await rejection(readContent(at, 'a.lines', unmarked))).message).to.match(/line 1: .*--encoding/);
    expect((await readContent(at, 'a.lines', unmarked, { encoding: 'utf-16le' })).texts).to.deep.equal([
      'ab',
      'cd',
    ]);
    expect((await readContent(at, 'a.lines', 'a\0', { encoding: 'utf8' })).texts).to.deep.equal(['a\0']);
  });

  it('say when a file has no records', async () => {
    const { texts, notices } = await readContent(at, 'a.jsonl', '\n');
    expect([texts, notices]).to.deep.equal([[], [`${at('a.jsonl')} has no records.`]]);
  });

  it('hold a record to the limit exactly, with either line end', async () => {
    for (const chunkBytes of [3, 8192]) {
      const content = `\n12345\r\n123456\n123456789012\r\n12345`;
      const options = { maxRecord: 5, tuning: { chunkBytes } };
      const error = await rejection(readContent(at, 'a.lines', content, options));
      expect(error.message).to.match(/line 3: .*limit of 5 B.*--max-record/);
      const { texts, skipped } = await readContent(at, 'a.lines', content, {
        ...options,
        skipBadRecords: true,
      });
      expect([texts, skipped]).to.deep.equal([['12345', '12345'], 2]);
    }
  });

  it('take a sequence over the limit, and take back a bad one that is on disk already', async () => {
    const long = 'acgt'.repeat(80_000);
    const content = `>a\nAC\n>bad\n${long}!\n>b\n${long}`;
    const { documents, written } = await readContent(at, 'a.fa', content, {
      maxRecord: 10,
      skipBadRecords: true,
    });
    expect(documents.map(({ name, number, text }) => [name, number, text])).to.deep.equal([
      ['a', 1, 'AC'],
      ['b', 3, long.toUpperCase()],
    ]);
    expect(written.text.checksum).to.equal(checksumOf(fs.readFileSync(at('out.text'))));
  });

  it('lose only the bad FASTQ record', async () => {
    const content = '@a\nAC\n+\nI\n@b\nG\n+\n@\n@c\nAC\n@d\nT\n+\nI\n@e\nA7\n+\n@I\n@f\nC\n+\nI';
    const { documents, skipped } = await readContent(at, 'a.fq', content, { skipBadRecords: true });
    expect([documents.map(({ name }) => name), skipped]).to.deep.equal([['b', 'd', 'f'], 3]);
  });

  it('take wrapped qualities, missing data and a long name', async () => {
    expect((await readContent(at, 'a.fq', '@r\nACGT\n+\nII\nII\n')).texts).to.deep.equal(['ACGT']);
    const name = 'n'.repeat(2 ** 20);
    const { documents } = await readContent(at, 'a.fa', `>a\nAC?T\n>${name} x\nA\n>b\nC`);
    expect(documents.map(({ name, text }) => [name, text])).to.deep.equal([
      ['a', 'AC?T'],
      [name, 'A'],
      ['b', 'C'],
    ]);
  });

  it('refuse to skip every record', async () => {
    const error = await rejection(readContent(at, 'a.jsonl', '{"body":"a"}', { skipBadRecords: true }));
    expect(error.message).to.match(/No record is left/);
  });

  it('read code pages, and refuse what is not in them', async () => {
    const read = (hex, encoding) =>
      readContent(at, 'a.lines', Buffer.from(hex, 'hex'), { encoding, tuning: { chunkBytes: 1 } });
    expect((await read('809320e9', 'Windows-1252')).texts).to.deep.equal(['€“ é']);
    expect((await read(`0a93fa967b955c`, 'shift_jis')).texts).to.deep.equal(['日本表']);
    expect((await read('fffe00001ed10100', undefined)).texts).to.deep.equal(['𝄞']);
    expect((await read('61eda0b4edb49e', 'cesu8')).texts).to.deep.equal(['a𝄞']);
    expect((await read('efbbbfc3a9', 'latin1')).texts).to.deep.equal(['é']);
    expect((await rejection(read('610a81', 'cp1252'))).message).to.match(/line 2: the text is not valid/);
    expect((await rejection(read('610a93', 'shift_jis'))).message).to.match(/line 2: the text is not valid/);
    expect((await rejection(read('61', 'klingon'))).message).to.match(/--encoding takes/);
  });
});
