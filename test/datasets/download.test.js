import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { fetchCorpus } from '../../dist/datasets/download.js';
import { generate } from '../../dist/datasets/generators.js';
import { sequencesOf } from '../../dist/datasets/unpack.js';
import { rejection, useFolder } from '../support/jobs.js';

const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('hex');

// Written by Python's zipfile: one deflated member, 'banana' 20 times.
const ZIP = Buffer.from(
  'UEsDBBQAAAAIABCLlV04vyhwCQAAAHgAAAABAAAAdEtKzAPCJLqTAFBLAQIUAxQAAAAIABCLlV04vyhwCQAAAHgAAAABAAAAAAAAAAAAAACAAQAAAAB0UEsFBgAAAAABAAEALwAAACgAAAAAAA==',
  'base64',
);

describe('downloads', () => {
  const at = useFolder();
  let server, base, text, archive, served, ranges, faults;
  const recipe = (checksum) => ({ url: `${base}/text.gz`, checksum });
  const pinned = () => recipe({ algorithm: 'md5', of: 'archive', digest: digest('md5', archive) });
  const isWhole = () => expect(fs.readFileSync(at('corpus')).equals(text)).to.equal(true);

  before(async () => {
    text = await buffer(generate('text', 300_000));
    archive = gzipSync(text);
    server = http.createServer((request, response) => {
      const body = served[request.url];
      if (!body) return response.writeHead(404).end();
      ranges.push(request.headers.range);
      const from = faults.ignoresRange ? 0 : Number(/\d+/.exec(request.headers.range ?? '0')[0]);
      if (from >= body.length) return response.writeHead(416).end();
      response.writeHead(from > 0 ? 206 : 200, { 'content-length': body.length - from });
      if (faults.cuts) response.write(body.subarray(0, 1000), () => response.socket.end());
      else response.end(body.subarray(from));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    base = `http://127.0.0.1:${server.address().port}`;
  });
  after(() => server.close().closeAllConnections());
  beforeEach(() => ([served, ranges, faults] = [{ '/text.gz': archive, '/text.zip': ZIP }, [], {}]));

  it('unpacks a download that has its digest, once', async () => {
    for (let i = 0; i < 2; i++) await fetchCorpus(pinned(), at('corpus'));
    isWhole();
    expect(ranges).to.have.length(1);
    expect(fs.readdirSync(at())).to.deep.equal(['corpus', 'corpus.sha256']);
  });

  it('checks the content of a zip file', async () => {
    const checksum = { algorithm: 'sha1', of: 'content', digest: digest('sha1', 'banana'.repeat(20)) };
    await fetchCorpus({ url: `${base}/text.zip`, checksum }, at('corpus'));
    expect(fs.readFileSync(at('corpus'), 'utf8')).to.equal('banana'.repeat(20));
  });

  const element = (name, hash) => `<file name="${name}"><verification><hash type="md5">${hash}</hash></file>`;
  const lists = {
    'a list of sums': (hash) => `Hash: MD5\n\n${'0'.repeat(32)}  old-text.gz\n${hash}  text.gz\n`,
    'a Metalink': (hash) => `<files>${element('text.gz.old', '00')}\n${element('text.gz', hash)}</files>`,
  };
  for (const [kind, list] of Object.entries(lists)) {
    it(`takes the digest from ${kind}, and keeps nothing that differs`, async () => {
      const listed = recipe({ algorithm: 'md5', list: `${base}/sums` });
      served['/sums'] = Buffer.from('nothing');
      expect((await rejection(fetchCorpus(listed, at('corpus')))).message).to.match(/has no md5 digest/);
      served['/sums'] = Buffer.from(list('f'.repeat(32)));
      expect((await rejection(fetchCorpus(listed, at('corpus')))).message).to.match(/not f{32}/);
      expect(fs.readdirSync(at())).to.deep.equal([]);
      served['/sums'] = Buffer.from(list(digest('md5', archive)));
      await fetchCorpus(listed, at('corpus'));
      isWhole();
    });
  }

  it('records an unknown digest, and holds later downloads to it', async () => {
    await fetchCorpus(recipe(), at('corpus'));
    expect(fs.readFileSync(at('corpus.sha256'), 'utf8')).to.equal(`${digest('sha256', archive)}  text.gz\n`);
    fs.rmSync(at('corpus'));
    served['/text.gz'] = gzipSync('other');
    expect((await rejection(fetchCorpus(recipe(), at('corpus')))).message).to.match(/source has changed/);
  });

  it('records nothing of a page or half an archive', async () => {
    for (const body of [Buffer.from('<html>Moved</html>'), archive.subarray(0, 5000)]) {
      served['/text.gz'] = body;
      expect((await rejection(fetchCorpus(recipe(), at('corpus')))).message).to.match(/does not unpack/);
      expect(fs.readdirSync(at())).to.deep.equal([]);
    }
  });

  it('reports a broken connection and a missing file', async () => {
    faults.cuts = true;
    expect(await rejection(fetchCorpus(pinned(), at('corpus')))).to.include({ transient: true });
    served = {};
    expect((await rejection(fetchCorpus(pinned(), at('corpus')))).message).to.match(/answered 404/);
    expect(fs.existsSync(at('corpus'))).to.equal(false);
  });

  it('goes on from what it has, whether or not the server takes ranges', async () => {
    for (const [held, ignoresRange] of [
      [1000, false],
      [1000, true],
      [archive.length, false],
    ]) {
      faults = { ignoresRange };
      fs.rmSync(at('corpus'), { force: true });
      fs.writeFileSync(at('corpus.download'), archive.subarray(0, held));
      await fetchCorpus(pinned(), at('corpus'));
      expect(ranges.at(-1)).to.equal(`bytes=${held}-`);
      isWhole();
    }
  });

  it('keeps the sequences of a FASTA file', async () => {
    const bytes = [...Buffer.from('>one > x\nACgt\r\nnN\n>empty\n>two\nTT\n')].map((byte) => Buffer.of(byte));
    expect(String(await buffer(sequencesOf(bytes)))).to.equal('ACGTNN\nTT');
  });
});
