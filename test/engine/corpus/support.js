// Reads corpora for the tests, and gives back what the two files say.
import fs from 'node:fs';
import { expect } from 'chai';
import { DocumentTable } from '../../../dist/engine/format/document-table.js';
import { resolveCorpus, writeCorpus } from '../../../dist/engine/corpus/index.js';
import { ingest } from '../../../dist/engine/corpus/ingest.js';
import { Counters } from '../../../dist/io/files/counters.js';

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

/** On this thread, which is quicker, and reading `tuning.chunkBytes` at a time. */
export async function readInline(at, inputs, { tuning, resumable, progress = () => {}, ...options } = {}) {
  const { walk, settings, identity } = await resolveCorpus(inputs, {
    output: at('out'),
    mem: '128Mi',
    ...options,
  });
  fs.mkdirSync(at('work'), { recursive: true });
  const notices = [];
  const job = {
    walk,
    settings,
    tuning,
    identity: resumable ? identity : undefined,
    files: filesIn(at),
    indexFolder: fs.realpathSync(at()),
    counters: Counters.create(2).shared,
  };
  const state = await ingest(job, { notice: (message) => notices.push(message), progress });
  return { state, skipped: state.skipped, notices, ...documentsIn(at) };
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
