import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { encodeManifest, msgpack } from '../../../../dist/engine/format/manifest.js';
import { openIndex } from '../../../../dist/engine/jobs/query/open-index.js';
import { readShardedIndex } from '../../../../dist/engine/shards/manifest.js';
import { indexOf, indexOfFiles } from '../../../support/indexes.js';
import { rejection, useFolder } from '../../../support/jobs.js';
import { fromString } from '../../../support/texts.js';
import { shardedIndexOf } from './scan.js';

const FILES = ['text', 'sa5', 'lcp5', 'bwt', 'docs', 'manifest'];

function editManifest(prefix, edit) {
  const manifest = msgpack.unpack(fs.readFileSync(`${prefix}.manifest`));
  edit(manifest);
  fs.writeFileSync(`${prefix}.manifest`, encodeManifest(manifest));
}

async function countIn(name, pattern, options) {
  const index = await openIndex(name, options);
  try {
    return index.count(pattern);
  } finally {
    index.close();
  }
}

async function refusal(name) {
  const error = await rejection(countIn(name, 'ana'));
  expect(error.exitCode).to.equal(2);
  return error.message;
}

describe('opening an index', () => {
  const at = useFolder();
  const fresh = () =>
    indexOf(at(), { documents: ['banana', 'ananas'].map(fromString), lcp: true, bwt: true });

  it('takes the prefix or any of its files', async () => {
    const prefix = await fresh();
    for (const name of [prefix, ...FILES.map((file) => `${prefix}.${file}`)]) {
      expect(await countIn(name, 'ana')).to.equal(4);
    }
  });

  for (const file of FILES) {
    it(`names a .${file} that is cut or missing`, async () => {
      const prefix = await fresh();
      const name = `${prefix}.${file}`;
      fs.truncateSync(name, fs.statSync(name).size - 1);
      expect(await refusal(prefix)).to.include(path.basename(name));
      fs.rmSync(name);
      expect(await refusal(prefix)).to.include(path.basename(name));
    });
  }

  it('refuses a newer format, and a manifest whose sizes disagree', async () => {
    const prefix = await fresh();
    editManifest(prefix, (manifest) => manifest.n--);
    expect(await refusal(prefix)).to.include('damaged');
    fs.writeFileSync(`${prefix}.manifest`, msgpack.pack({ format: 'suffixmill-index', version: 99 }));
    expect(await refusal(prefix)).to.include('Upgrade');
  });

  it('refuses a text with one symbol changed', async () => {
    const prefix = await fresh();
    fs.writeFileSync(`${prefix}.text`, 'B', { flag: 'r+' });
    expect(await refusal(prefix)).to.include('has changed');
  });

  it('reports an entry that points past the text', async () => {
    const prefix = await fresh();
    fs.writeFileSync(`${prefix}.sa5`, Buffer.alloc(14 * 5, 0xee));
    expect(await refusal(prefix)).to.include('damaged');
  });

  it('verifies each page that it reads, also once it is open', async () => {
    const prefix = await indexOfFiles(at(), { a: 'banana', b: 'ananas' });
    for (const file of [`${prefix}.sa5`, `${prefix}.text`]) {
      const [index, bytes] = [await openIndex(prefix), fs.readFileSync(file)];
      fs.writeFileSync(file, Buffer.alloc(bytes.length), { flag: 'r+' });
      expect(() => index.count('ana')).to.throw(new RegExp(`${path.basename(file)}.*checksum.*repair`));
      index.close();
      fs.writeFileSync(file, bytes);
    }
  });

  it('stays one index when it has more shards than are kept open', async () => {
    const documents = Array.from({ length: 103 }, (_, i) => fromString(i < 101 ? 'an' : 'banana'));
    const prefix = await shardedIndexOf(at(), { documents, shards: documents.length });
    const index = await openIndex(prefix);
    const hits = index.locate('nan');
    expect(hits.next().value.document).to.equal(101);
    expect(index.match('banan', { minLength: 2 }).matches[0]).to.include({ end: 5, count: 2 });
    expect((await index.top({ length: 2 })).top[0]).to.include({ text: 'an', count: 105 });
    expect([...hits].map((hit) => hit.document)).to.deep.equal([102]);

    const other = path.dirname(await indexOf(at(), { documents: [fromString('ananas')] }));
    const shard = path.dirname(readShardedIndex(prefix).shards[101].prefix);
    fs.rmSync(shard, { recursive: true });
    fs.renameSync(other, shard);
    expect(() => index.count('ban')).to.throw('was replaced');
    index.close();
  });

  it('opens a copy of the folder, once the original has gone', async () => {
    const prefix = await fresh();
    fs.cpSync(path.dirname(prefix), at('copy'), { recursive: true });
    fs.rmSync(path.dirname(prefix), { recursive: true });
    expect(await countIn(at('copy', path.basename(prefix)), 'ana')).to.equal(4);
  });

  it('reads a large text once for each new modification time', async () => {
    // Zeros have the checksum 0, so two holes make an index.
    const prefix = await indexOf(at(), { documents: [[0]] });
    const n = 2 ** 24 + 1;
    fs.truncateSync(prefix, n);
    fs.truncateSync(`${prefix}.sa5`, 5 * n);
    fs.utimesSync(prefix, 1, 1);
    editManifest(prefix, (manifest) => {
      manifest.n = n;
      manifest.files.sa.size = 5 * n;
      Object.assign(manifest.files.text, { size: n, mtimeMs: 1000 });
    });
    await countIn(prefix, 'a');
    const readsText = async () => {
      const notices = [];
      await countIn(prefix, 'a', { onNotice: (notice) => notices.push(notice) });
      return notices.length > 0;
    };
    expect(await readsText()).to.equal(false);
    fs.utimesSync(prefix, 2, 2);
    expect([await readsText(), await readsText()]).to.deep.equal([true, false]);
    const fd = fs.openSync(prefix, 'r+');
    fs.writeSync(fd, 'x', n - 1);
    fs.closeSync(fd);
    expect(await refusal(prefix)).to.include('has changed');
  });
});
