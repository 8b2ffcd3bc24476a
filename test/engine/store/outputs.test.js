import fs from 'node:fs';
import { expect } from 'chai';
import {
  build,
  buildLcp,
  buildShards,
  check,
  clean,
  dedup,
  exportIndex,
  info,
  repair,
} from '../../../dist/engine/index.js';
import { rejection, tiny, useFolder } from '../../support/jobs.js';

describe('what jobs write beside an index', () => {
  const at = useFolder();
  const tuning = tiny();
  beforeEach(() => fs.writeFileSync(at('text'), 'banana'));

  async function noticesOf(input, options) {
    const notices = [];
    await build(input, { tuning, onNotice: (notice) => notices.push(notice), ...options });
    return notices.join('\n');
  }

  it('refuses a prefix that is a folder, or too long a name', async () => {
    await build(at('text'), { tuning });
    for (const output of [`${at()}/`, `${at()}/.`, `${at()}/..`, at('x'.repeat(245))]) {
      expect(await rejection(build(at('text'), { output, tuning }))).to.include({ exitCode: 2 });
      expect(await rejection(repair(at('text'), { output, tuning }))).to.include({ exitCode: 2 });
    }
    expect(fs.readdirSync(at())).to.have.members(['text', 'text.sa5', 'text.pages', 'text.manifest']);
  });

  it('adds an LCP array to the index, so that a rebuild takes it away', async () => {
    await build(at('text'), { tuning });
    await buildLcp(at('text'), { tuning });
    expect((await info(at('text'))).files.lcp).to.include({ size: 30 });
    expect(await check(at('text'), { method: 'fingerprint', tuning })).to.include({ ok: true });
    await buildLcp(at('text'), { force: true, tuning });
    await build(at('text'), { force: true, tuning });
    expect(fs.readdirSync(at())).to.have.members(['text', 'text.sa5', 'text.pages', 'text.manifest']);
  });

  it('never writes an LCP array over a file of its index', async () => {
    await build(at('text'), { bwt: true, tuning });
    for (const name of ['text', 'text.sa5', 'text.bwt', 'text.manifest']) {
      const error = await rejection(buildLcp(at('text'), { output: at(name), force: true, tuning }));
      expect(error.message).to.include('is also an input');
    }
  });

  describe('of a parsed source', () => {
    const record = '{"id":1,"text":"banana"}\n';
    const exportTo = (index, output) => exportIndex(index, { to: 'dedup', output, force: true, tuning });

    it('never replaces that source, and does not advise --force', async () => {
      fs.writeFileSync(at('c.text'), record);
      await build(at('c.text'), { format: 'jsonl', tuning });
      for (const force of [false, true]) {
        for (const job of [
          () => exportIndex(at('c.text'), { to: 'dedup', output: at(), force, tuning }),
          () => buildLcp(at('c.text'), { output: at('c.text'), force, tuning }),
          () => repair(at('c.text'), { output: at('c'), force, tuning }),
          () => dedup(at('c.text'), { minLength: 2, output: at('c.text'), force, tuning }),
        ]) {
          expect((await rejection(job())).message).to.include('c.text is also an input');
          expect(fs.readFileSync(at('c.text'), 'utf8')).to.equal(record);
        }
      }
    });

    it('never exports over it after both have moved', async () => {
      fs.mkdirSync(at('old'));
      fs.writeFileSync(at('old', 'c.jsonl'), record);
      await build(at('old', 'c.jsonl'), { tuning });
      fs.renameSync(at('old'), at('new'));
      expect((await rejection(exportTo(at('new', 'c.jsonl'), at('new')))).message).to.include(
        'also an input',
      );
      expect(fs.readFileSync(at('new', 'c.jsonl'), 'utf8')).to.equal(record);
    });

    it('replaces an earlier export beside an index of another name', async () => {
      fs.writeFileSync(at('c.jsonl'), record);
      await build(at('c.jsonl'), { output: at('index'), tuning });
      for (let round = 0; round < 2; round++) await exportTo(at('index'), at());
      expect(fs.readFileSync(at('index'), 'latin1')).to.equal('\xff\xff\x01\0\0\0banana');
    });
  });

  it('goes on where a stopped job names a --tmp that is a file', async () => {
    for (const job of [() => clean(at('text')), () => build(at('text'), { tuning })]) {
      fs.mkdirSync(at('text.building'));
      fs.writeFileSync(at('text.building', 'job-0123456789abcdef'), at('text'));
      await job();
      expect(fs.existsSync(at('text.building'))).to.equal(false);
      expect(fs.readFileSync(at('text'), 'utf8')).to.equal('banana');
    }
  });

  for (const ending of ['text', 'docs', 'sa5', 'lcp5', 'bwt', 'pages', 'manifest']) {
    it(`never replaces the user's own .${ending}, even under force`, async () => {
      const options = { output: at('k'), format: 'lines', lcp: true, bwt: true, force: true, tuning };
      fs.writeFileSync(at(`k.${ending}`), 'my own');
      expect((await rejection(build(at('text'), options))).message).to.include(
        `k.${ending} exists, and no index`,
      );
      expect(fs.readFileSync(at(`k.${ending}`), 'utf8')).to.equal('my own');
      expect(fs.readdirSync(at())).to.have.members(['text', `k.${ending}`]);
    });
  }

  it('never replaces a text that an index reads in place, nor a file that it does not list', async () => {
    fs.writeFileSync(at('k.text'), 'my own');
    await build(at('k.text'), { output: at('k'), tuning });
    fs.writeFileSync(at('k.bwt'), 'my own');
    for (const hasManifest of [true, false]) {
      if (!hasManifest) fs.unlinkSync(at('k.manifest'));
      for (const options of [{ format: 'lines' }, { bwt: true }]) {
        const error = await rejection(
          build(at('text'), { output: at('k'), force: true, tuning, ...options }),
        );
        expect(error.message).to.match(/k\.(text|bwt) exists, and no index/);
      }
    }
    await build(at('text'), { output: at('k'), force: true, tuning });
    for (const name of ['k.text', 'k.bwt']) expect(fs.readFileSync(at(name), 'utf8')).to.equal('my own');
  });

  describe('in the input folder', () => {
    const buildInside = () => build(at(), { output: at('notes'), force: true, tuning });

    for (const name of ['notes.text', 'notes.docs', 'notes.manifest']) {
      it(`never replaces the user's own ${name}`, async () => {
        fs.writeFileSync(at(name), 'my own');
        expect((await rejection(buildInside())).message).to.include(`${name} exists, and no index`);
        expect(fs.readFileSync(at(name), 'utf8')).to.equal('my own');
        expect(fs.readdirSync(at())).to.have.members(['text', name]);
      });
    }

    const shardInside = () =>
      buildShards(at(), { output: at('notes'), force: true, shardSize: '1Mi', tuning });

    it("never replaces the user's own notes.manifest by a sharded index", async () => {
      fs.writeFileSync(at('notes.manifest'), 'my own');
      expect((await rejection(shardInside())).message).to.include('notes.manifest exists, and no index');
      expect(fs.readFileSync(at('notes.manifest'), 'utf8')).to.equal('my own');
      expect(fs.readdirSync(at())).to.have.members(['text', 'notes.manifest']);
    });

    it('replaces a whole index by a sharded one, and the other way round', async () => {
      const { n } = await buildInside();
      await shardInside();
      expect(await info(at('notes')))
        .to.include({ n })
        .and.have.property('shards');
      expect(await buildInside()).to.include({ n });
    });

    it('replaces an index, also one whose manifest or table is damaged', async () => {
      await buildInside();
      for (const name of ['notes.manifest', 'notes.docs']) {
        fs.writeFileSync(at(name), 'damaged');
        expect(await buildInside()).to.include({ documents: 1, n: 7 });
      }
    });
  });

  it('writes nothing when a build is asked for a dry run or shards, or has a string for a number', async () => {
    const messageOf = async (job) => (await rejection(job)).message;
    expect(await messageOf(build(at('text'), { dryRun: true }))).to.include('no option dryRun');
    expect(await messageOf(buildShards(at('text'), { dryRun: true, shardSize: '1M' }))).to.include(
      'no option dryRun',
    );
    expect(await messageOf(build(at('text'), { shardSize: '1M' }))).to.include('no option shardSize');
    expect(await messageOf(build(at('text'), { shardSize: 0 }))).to.include('no option shardSize');
    expect(await messageOf(build(at('text'), { symbolBytes: '2' }))).to.include('not the string "2"');
    expect(fs.readdirSync(at())).to.deep.equal(['text']);
  });

  it('tells of an array that the new index does not list', async () => {
    fs.writeFileSync(at('text.lcp5'), 'old');
    expect(await noticesOf(at('text'))).to.include('text.lcp5 is not part of this index');
  });
});
