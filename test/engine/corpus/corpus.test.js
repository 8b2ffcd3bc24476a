import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import { partOfCorpus, resolveCorpus, sourcesOf, writeCorpus } from '../../../dist/engine/corpus/index.js';
import { sortedNames } from '../../../dist/engine/corpus/sources/listing.js';
import { forAll, rejection, useFolder } from '../../support/jobs.js';
import {
  checksumOf,
  documentsIn,
  filesIn,
  fixture,
  megatron,
  npy,
  readCorpus,
  readInline,
  saveAll,
  zstdFrame,
} from './support.js';
import { runResumable } from '../../../dist/engine/store/resumable.js';
import { Readable } from 'node:stream';

describe('a corpus', () => {
  const at = useFolder();

  const save = (files) => saveAll(at, files);

  it('is read in a stable order, each file by its extension', async () => {
    save({
      'c/b/x.JsonL.GZ': gzipSync('{"text":"j1"}\n\n{"text":"j2"}\n'),
      'c/b.fa': '>s1 note\nac\ngt\n',
      'c/Z': Buffer.of(0xff, 0, 0x0d, 0x0a),
      'c/.hidden': '',
      last: 'end',
    });
    const { documents, sources, written, notices, corpus } = await readCorpus(at, [at('c'), at('last')], {
      hidden: true,
    });
    const place = ({ source, number }) =>
      `${path.relative(fs.realpathSync(at()), sources[source].path)}:${number}`;
    expect(documents.map((document) => [place(document), document.bytes.toString('latin1')])).to.deep.equal([
      ['c/.hidden:1', ''],
      ['c/Z:1', '\xff\0\r\n'],
      ['c/b/x.JsonL.GZ:1', 'j1'],
      ['c/b/x.JsonL.GZ:3', 'j2'],
      ['c/b.fa:1', 'ACGT'],
      ['last:1', 'end'],
    ]);
    expect(notices[0]).to.equal(
      `Reading 1 file as fasta, 1 file as jsonl (field "text"), 3 files as raw (the first is ${at('c/.hidden')}).`,
    );
    expect(written.options).to.include({ format: 'mixed', parsed: false, sequence: false, documents: 6 });
    for (const role of ['text', 'docs']) {
      const bytes = fs.readFileSync(at(`out.${role}`));
      expect(written[role]).to.deep.equal({ size: bytes.length, checksum: checksumOf(bytes) });
    }

    const files = [];
    for await (const file of sourcesOf(corpus)) files.push(file);
    const part = partOfCorpus(corpus, files.slice(3, 4));
    await writeCorpus(part, { prefix: at('out'), ...filesIn(at) });
    expect(documentsIn(at).texts).to.deep.equal(['ACGT']);
  });

  it('follows links that lead outside, and says what it leaves out', async () => {
    save({ 'c/a': 'a', 'c/d/e': 'e', 'far/blob': '{"text":"blob"}', 'other/f': 'f' });
    const links = {
      'c/b.jsonl': '../far/blob',
      'c/again': 'a',
      'c/d/up': '../..',
      'c/gone': 'nothing',
      'c/o': '../other',
      'other/back': '../c',
    };
    for (const [link, target] of Object.entries(links)) fs.symlinkSync(target, at(link));
    execFileSync('mkfifo', [at('c/pipe')]);
    const { texts, notices } = await readCorpus(at, [at('c')]);
    expect(texts).to.deep.equal(['a', 'blob', 'e', 'f']);
    const said = notices.join('\n');
    expect(said).to.match(/again, .*up, .*back are left out as a link to what is read anyway/);
    expect(said)
      .to.match(/gone is left out as a broken link/)
      .and.to.match(/pipe is left out as a special file/);
  });

  it('takes names that are not UTF-8', async function () {
    if (process.platform !== 'linux') this.skip();
    const folder = Buffer.concat([Buffer.from(at('c/caf')), Buffer.of(0xe9)]);
    fs.mkdirSync(folder, { recursive: true });
    fs.writeFileSync(Buffer.concat([folder, Buffer.from('/𝂀')]), 'x');
    const { texts, sources } = await readCorpus(at, [at('c')]);
    expect(texts).to.deep.equal(['x']);
    expect(sources[0].path.endsWith('c/caf\udce9/𝂀')).to.equal(true);
  });

  it('says why an argument that was not UTF-8 names no file', async () => {
    const messageFor = async (name) => (await rejection(readCorpus(at, [at(name)]))).message;
    expect(await messageFor('caf\ufffd')).to.include('not UTF-8');
    expect(await messageFor('café')).to.match(/no such file or directory\.$/);
  });

  it('sorts more names than it may hold', () => {
    const names = Array.from({ length: 200 }, (_, i) => 'aB.'[i % 3] + ((i * 7919) % 1000));
    for (const name of names) fs.writeFileSync(at(name), '');
    for (const room of [1, 100, 3000, 1e6])
      expect([...sortedNames({ path: at() }, room)]).to.deep.equal(names.toSorted());
  });

  it('never reads its own index, and changes its identity with any input or option', async () => {
    save({ 'c/a.jsonl': '{"text":"a"}' });
    const identity = async (options) =>
      (await resolveCorpus([at('c')], { output: at('c/x'), ...options })).identity;
    const first = await identity();
    save({ 'c/x.sa5': '1', 'c/x.text': '1', 'c/x.building/part': '1' });
    expect(await identity({ mem: '1G' })).to.equal(first);
    const others = [await identity({ field: 'body' }), await identity({ format: 'lines' })];
    fs.utimesSync(at('c/a.jsonl'), 1, 1);
    others.push(await identity());
    expect(new Set([first, ...others]).size).to.equal(4);
  });

  it('needs no copy of one plain file, and names the index after its input', async () => {
    save({ 'a.txt': 'abcd', 'a.txt.gz': gzipSync('abcd'), 'c/a': 'abcd' });
    const resolved = async (name) =>
      (({ prefix, plainFile }) => [prefix, plainFile])(await resolveCorpus([at(name)]));
    expect(await resolved('a.txt')).to.deep.equal([at('a.txt'), at('a.txt')]);
    expect(await resolved('a.txt.gz')).to.deep.equal([at('a.txt.gz'), undefined]);
    expect(await resolved('c/')).to.deep.equal([at('c'), undefined]);
  });

  it('separates wide symbols by a whole symbol', async () => {
    save({ a: 'abcd', 'b.gz': gzipSync('ef'), 'odd.gz': gzipSync('efg') });
    const { documents } = await readInline(at, [at('a'), at('b.gz')], { symbolBytes: 2 });
    expect(documents.map(({ start, length }) => [start, length])).to.deep.equal([
      [0, 2],
      [3, 1],
    ]);
    expect((await rejection(readInline(at, [at('odd.gz')], { symbolBytes: 2 }))).message).to.match(/3 bytes/);
  });

  it('is refused before any work where that can be seen', async () => {
    save({ a: 'abc', 'a.jsonl': '' });
    fs.mkdirSync(at('empty'));
    execFileSync('mkfifo', [at('pipe')]);
    for (const [inputs, options, message] of [
      [[at('nothing')], {}, /Cannot read the input .*nothing: no such file/],
      [[at('pipe')], {}, /not a regular file/],
      [[at('empty')], {}, /no files in/],
      [[at('a'), at('a.jsonl')], {}, /-o/],
      [['-', '-'], {}, /only once/],
      [[at('a')], { format: 'csv' }, /--format takes/],
      [[at('a')], { field: 'body' }, /--format jsonl/],
      [[at('a')], { encoding: 'latin1' }, /raw input/],
      [[at('a')], { symbolBytes: 2 }, /no whole number/],
      [[at('a')], { symbolBytes: 2, format: 'lines' }, /symbols are bytes/],
      [[at('a')], { keep: 'url' }, /--keep is for JSONL/],
      [[at('a.jsonl')], { separator: 0 }, /--separator is for/],
      [[at('a')], { separator: 256 }, /does not fit/],
      [[at('a.jsonl')], { maxRecord: '64M', mem: '128M' }, /needs --mem 160Mi/],
    ]) {
      const error = await rejection(resolveCorpus(inputs, options));
      expect([error.exitCode, message.test(error.message)], error.message).to.deep.equal([2, true]);
    }
  });

  it('refuses a file that changes while it is read', async () => {
    save({ a: 'abcdef' });
    const original = fs.readSync;
    fs.readSync = (descriptor, buffer, offset, length, position) => {
      if (length === 2 && position === 2) fs.appendFileSync(at('a'), 'g');
      return original(descriptor, buffer, offset, length, position);
    };
    const error = await rejection(readInline(at, [at('a')], { tuning: { chunkBytes: 2 } })).finally(
      () => (fs.readSync = original),
    );
    expect(error.message).to.match(/changed while it was read/);
  });

  describe('after a crash', () => {
    const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\r\n');
    const json = lines(300, (i) => (i % 50 === 7 ? 'bad' : `{"text":"é${i}"}`));
    const files = {
      'c/a.jsonl': `\ufeff${json}`,
      'c/b.fa': lines(30, (i) => `>name${i} note\r\n${'acgt'.repeat(60)}${i % 9 === 4 ? '!' : ''}`),
      'c/c.jsonl.gz': gzipSync(json),
      'c/d.bin': 'raw'.repeat(500),
      'c/e.fq.zst': zstdFrame(Buffer.from(lines(60, (i) => `@r${i}\r\nACGTA\r\n+\r\n@IIII`))),
      'c/f.lines': Buffer.from(`\ufeff${json}`, 'utf16le'),
    };
    const tokens = Array.from({ length: 900 }, (_, i) => (i * i) % 23);
    const corpora = {
      text: [
        { ...files, 'c/g.parquet': fixture('snappy.parquet') },
        { keep: 'id', skipBadRecords: true },
      ],
      tokens: [
        {
          'c/a.npy': npy('>i8', [90, 10], tokens),
          ...megatron('c/b', [[tokens, [1]], [], [tokens]]),
          'c/c': Buffer.alloc(2000, 1),
        },
        { symbolBytes: 2 },
      ],
    };
    const outcome = ({ text, docs, letters, options }) => [
      ...['text', 'docs'].map((role) => fs.readFileSync(at(`out.${role}`), 'latin1')),
      { text, docs, letters, options },
    ];

    /** Stops at the checkpoint with this number. */
    async function attempt(options, corpusTuning, fatal) {
      const notices = [];
      const job = {
        ...options,
        mem: '1G',
        threads: 2,
        tuning: { inline: true },
        onNotice: (notice) => notices.push(notice),
      };
      const corpus = await resolveCorpus([at('c')], { ...job, output: at('out') });
      const changeSeen = () => void 0;
      const input = { identity: corpus.identity, access: corpus.access, changeSeen };
      const written = await runResumable(
        { command: 'build', prefix: at('out'), input, settings: {}, options: job },
        (run) => {
          const save = run.save.bind(run);
          run.save = async (...args) => {
            await save(...args);
            if (fatal-- <= 0) throw new Error('crash');
          };
          return writeCorpus(
            corpus,
            { prefix: at('out'), ...filesIn(at) },
            { ...run.options, run, corpusTuning },
          );
        },
      );
      return { written, said: notices.join('\n') };
    }

    for (const [name, [content, options]] of Object.entries(corpora)) {
      it(`goes on from its checkpoint to the same files of ${name}, on any number of threads`, async () => {
        save(content);
        const expected = outcome((await attempt(options, {}, Infinity)).written);
        let resumed = 0;
        const lives = fc.array(fc.nat(6), { minLength: 2, maxLength: 4 });
        await forAll(
          [lives, fc.integer({ min: 150, max: 400 }), fc.constantFrom(1, 3, 9)],
          6,
          async (lives, chunkBytes, groups) => {
            const tuning = { chunkBytes, checkpointBytes: 700, groups };
            for (const fatal of lives)
              await attempt(options, tuning, fatal).catch(({ message }) => expect(message).to.equal('crash'));
            const { written, said } = await attempt(options, tuning, Infinity);
            expect(said).not.to.match(/afresh/);
            resumed += said.includes('Resuming');
            expect(outcome(written)).to.deep.equal(expected);
          },
        );
        expect(resumed).to.be.above(0);
      });
    }

    it('is read by threads side by side to the same files', async () => {
      save(corpora.text[0]);
      const read = async (groups) => {
        // The last thread's addresses lie beyond 2 GiB.
        const options = { ...corpora.text[1], mem: '4G', threads: 3, corpusTuning: { groups } };
        const { written, notices } = await readCorpus(at, [at('c')], options);
        return [outcome(written), notices];
      };
      expect(await read(3)).to.deep.equal(await read(1));
    });
  });

  describe('from a stream', () => {
    it('is read as standard input would be', async () => {
      const packed = gzipSync('{"text":"a"}\n{"text":"é"}\n');
      const { texts, sources } = await readCorpus(at, [
        Readable.from([packed.subarray(0, 1), packed.subarray(1)]),
      ]);
      expect(texts).to.deep.equal(['a', 'é']);
      expect(sources[0]).to.include({ path: '-', format: 'jsonl', compression: 'gzip' });
      const long = 'é'.repeat(200_000);
      expect((await readInline(at, [Readable.from(['a', long])])).texts).to.deep.equal([`a${long}`]);
    });

    it('is refused if the stream is empty, or fails', async () => {
      for (const chunks of [[], [gzipSync('')]]) {
        expect((await rejection(readInline(at, [Readable.from(chunks)]))).message).to.match(
          /Standard input is empty/,
        );
      }
      const failing = new Readable({ read: () => failing.destroy(new Error('connection lost')) });
      expect((await rejection(readInline(at, [failing]))).message).to.match(/input stream: connection lost/);
    });

    it('leaves no channel open if the work folder cannot be made', async () => {
      const ports = () => process.getActiveResourcesInfo().filter((name) => name === 'MessagePort').length;
      fs.writeFileSync(at('work'), '');
      const before = ports();
      expect(await rejection(readInline(at, [Readable.from(['a'])]))).to.include({ code: 'EEXIST' });
      expect(ports()).to.be.at.most(before);
    });
  });

  describe('on standard input', () => {
    function start(stdin) {
      const script = `
        import { resolveCorpus, writeCorpus } from ${JSON.stringify(new URL('../../../dist/engine/corpus/index.js', import.meta.url))};
        const stop = new AbortController();
        process.on('SIGTERM', () => stop.abort(new Error('stopped')));
        const corpus = await resolveCorpus(['-'], { format: 'lines', output: 'out' });
        await writeCorpus(corpus, ${JSON.stringify({ prefix: at('out'), ...filesIn(at) })}, { signal: stop.signal, onProgress: () => console.log('reading') })
          .catch((error) => (process.exitCode = error.message === 'stopped' ? 143 : 2));`;
      return spawn(process.execPath, ['--input-type=module', '-e', script], {
        stdio: [stdin, 'pipe', 'inherit'],
      });
    }

    it('is read from a pipe or a file, packed or not', async () => {
      const piped = start('pipe');
      piped.stdin.end(gzipSync('a\nb\n'));
      expect(await once(piped, 'exit')).to.deep.equal([0, null]);
      expect(documentsIn(at).texts).to.deep.equal(['a', 'b']);
      save({ file: 'c' });
      const descriptor = fs.openSync(at('file'), 'r');
      expect(await once(start(descriptor), 'exit')).to.deep.equal([0, null]);
      fs.closeSync(descriptor);
      expect(documentsIn(at)).to.nested.include({ 'texts[0]': 'c', 'sources[0].path': '-' });
    });

    it('reports a bad record without waiting for the pipe to close', async () => {
      const child = start('pipe');
      child.stdin.write(gzipSync(Buffer.from(`\xff\n${'line\n'.repeat(9000)}`, 'latin1')));
      expect(await once(child, 'exit')).to.deep.equal([2, null]);
    });

    it('stops on a signal while the pipe is silent', async () => {
      const child = start('pipe');
      // What is still queued when the child ends cannot be written.
      child.stdin.on('error', ({ code }) => expect(code).to.equal('EPIPE'));
      const feeding = setInterval(() => child.stdin.write('line\n'.repeat(1000)), 20);
      await once(child.stdout, 'data');
      clearInterval(feeding);
      child.kill('SIGTERM');
      expect(await once(child, 'exit')).to.deep.equal([143, null]);
    });
  });
});
