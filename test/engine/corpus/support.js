// Reads corpora for the tests, and gives back what the two files say.
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { resolveCorpus, writeCorpus } from '../../../dist/engine/corpus/index.js';

export const filesIn = (at) => ({
  textPath: at('out.text'),
  docsPath: at('out.docs'),
  workFolder: at('work'),
});

/** Each document's entry, with its `bytes` and its `text`. */
export function documentsIn(at) {
  const whole = fs.readFileSync(at('out.text'));
  const table = DocumentTable.open(at('out.docs'));
  const width = table.symbolBytes;
  expect(table.textLength * width).to.equal(whole.length);
  const documents = Array.from({ length: table.count }, (_, index) => {
    const entry = table.document(index);
    const end = (entry.start + entry.length) * width;
    if (whole.toString('hex', end, end + width) !== 'ff'.repeat(width)) throw new Error('No separator.');
    const bytes = whole.subarray(entry.start * width, end);
    return { ...entry, bytes, text: bytes.toString() };
  });
  const sources = [...table.sources()];
  table.close();
  return { documents, sources, texts: documents.map(({ text }) => text) };
}

/** As a build does, on a thread. */
export async function readCorpus(at, inputs, options = {}) {
  const notices = [];
  const corpus = await resolveCorpus(inputs, { output: at('out'), ...options });
  const onNotice = (message) => notices.push(message);
  const written = await writeCorpus(corpus, { prefix: at('out'), ...filesIn(at) }, { onNotice, ...options });
  return { corpus, written, notices, ...documentsIn(at) };
}

/** On this thread, which is quicker. `tuning` has `chunkBytes`, `checkpointBytes` and `groups`. */
export async function readInline(at, inputs, { tuning, ...options } = {}) {
  const result = await readCorpus(at, inputs, {
    mem: '128Mi',
    tuning: { inline: true },
    corpusTuning: tuning,
    ...options,
  });
  return { ...result, skipped: result.written.skipped, notices: result.notices.slice(1) };
}

export const fixture = (name) => fs.readFileSync(new URL(`../../fixtures/corpus/${name}`, import.meta.url));

export function saveAll(at, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(at(name)), { recursive: true });
    fs.writeFileSync(at(name), content);
  }
}

/** The documents of wide symbols, as lists of numbers. */
export const idsOf = ({ documents, corpus }) =>
  documents.map(({ bytes, length }) => {
    const width = corpus.settings.symbolBytes;
    return Array.from({ length }, (_, i) => bytes.readUIntLE(i * width, width));
  });

/** A file as numpy.save writes it. */
export function npy(dtype, shape, values, order = 'False') {
  const text = `{'descr': '${dtype}', 'fortran_order': ${order}, 'shape': (${shape.join(', ')}${shape.length === 1 ? ',' : ''}), }`;
  const header = Buffer.from(`\x93NUMPY\x01\0\x76\0${text.padEnd(117)}\n`, 'latin1');
  return Buffer.concat([header, integers(dtype, values)]);
}

export function integers(dtype, values) {
  const pieces = values.map((value) => {
    const bytes = Buffer.from(BigInt64Array.of(BigInt(value)).buffer, 0, Number(dtype[2]));
    return dtype[0] === '>' ? bytes.reverse() : bytes;
  });
  return Buffer.concat(pieces);
}

/** The files `NAME.bin` and `NAME.idx` of documents, each a list of sequences of 2-byte tokens. */
export function megatron(name, documents) {
  const lengths = documents.flat().map(({ length }) => length);
  const sums = (counts) => counts.reduce((all, count) => [...all, all.at(-1) + count], [0]);
  const starts = sums(documents.map(({ length }) => length));
  const index = [
    Buffer.from('MMIDIDX\0\0'),
    integers('<u8', [1]),
    Buffer.of(8),
    integers('<u8', [lengths.length, starts.length]),
    integers('<i4', lengths),
    integers('<i8', sums(lengths.map((length) => 2 * length)).slice(0, -1)),
    integers('<i8', starts),
  ];
  return { [`${name}.bin`]: integers('<u2', documents.flat(2)), [`${name}.idx`]: Buffer.concat(index) };
}

/** Saves `content` under `name`, and reads it. */
export function readContent(at, name, content, options) {
  fs.writeFileSync(at(name), content);
  return readInline(at, [at(name)], options);
}

/** The checksum of docs/formats.md, by its definition. */
export function checksumOf(bytes) {
  let total = 0n;
  bytes.forEach((byte, position) => {
    const seed = Math.imul(position >> 2, 0x9e3779b1);
    total += BigInt(((seed ^ (seed >>> 15)) | 1) >>> 0) * (BigInt(byte) << BigInt(8 * (position & 3)));
  });
  return BigInt.asUintN(64, total);
}

/** A zstd frame of stored blocks (RFC 8878), since Node 20 cannot pack one. */
export function zstdFrame(content, windowLog = 17) {
  const parts = [Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, (windowLog - 10) << 3)];
  for (let at = 0, isLast = false; !isLast; at += 100) {
    const block = content.subarray(at, at + 100);
    isLast = at + 100 >= content.length;
    const header = Buffer.alloc(3);
    header.writeUIntLE(8 * block.length + Number(isLast), 0, 3);
    parts.push(header, block);
  }
  return Buffer.concat(parts);
}
