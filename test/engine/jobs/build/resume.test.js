import fs from 'node:fs';
import { expect } from 'chai';
import { build, check, clean, info } from '../../../../dist/engine/index.js';
import { loadRecord, saveRecord } from '../../../../dist/engine/store/record-file.js';
import { rejection, tiny, useFolder } from '../../../support/jobs.js';
import { fibonacci, naiveSuffixArray, pack } from '../../../support/texts.js';

const TEXT = Buffer.from(fibonacci(700).map((bit, i) => 97 + bit + (i % 13 === 0 ? 2 : 0)));

const PARTS = 'scratch/arrays.parts';

function flipByte(file, position) {
  const bytes = fs.readFileSync(file);
  bytes[(position + bytes.length) % bytes.length] ^= 1;
  fs.writeFileSync(file, bytes);
}

describe('a build that is stopped', () => {
  const at = useFolder();
  let notices, input;
  const kept = (...names) => at('x.building', ...names);
  const start = (options) => {
    notices = [];
    const fixed = { output: at('x'), blockSize: 100, tuning: tiny({ checkpointBytes: 600 }) };
    return build(input, { ...fixed, onNotice: (notice) => notices.push(notice), ...options });
  };
  /** Changes the text, and hides it from a look at size and time. */
  const tamper = () => {
    flipByte(at('text'), 350);
    fs.utimesSync(at('text'), 1000, 1000);
  };

  beforeEach(() => {
    fs.writeFileSync((input = at('text')), TEXT);
    fs.utimesSync(input, 1000, 1000);
  });

  /** Stops once a checkpoint holds a stretch of the suffix array that `isFar`. */
  async function stopAt(isFar, options) {
    const [stop, reason] = [new AbortController(), new Error('enough')];
    const look = () => {
      const outputs = loadRecord(kept('checkpoint')).content?.states.arrays?.journal.outputs ?? [];
      if (outputs.some(isFar)) stop.abort(reason);
      else timer = setImmediate(look);
    };
    let timer = setImmediate(look);
    const error = await rejection(start({ signal: stop.signal, ...options })).finally(() =>
      clearImmediate(timer),
    );
    expect(error).to.equal(reason);
  }

  const stopInLScan = () => stopAt(({ origin, end }) => end > origin);
  const stopLate = (options) => stopAt(({ start, origin }) => start < origin, options);

  async function expectToEnd(notice, options) {
    const { files } = await start(options);
    expect(notices.filter((said) => !said.startsWith('Reading')).join('\n')).to.match(notice);
    const sa = naiveSuffixArray([...fs.readFileSync(files.text)]);
    expect(fs.readFileSync(files.sa)).to.deep.equal(pack(sa, 5));
    expect(fs.existsSync(kept())).to.equal(false);
    await info(at('x'));
  }

  it('says what it kept, in a private folder, and resumes', async () => {
    await stopLate();
    expect(notices.at(-1))
      .to.include(kept())
      .and.include(`suffixmill clean ${at('x')}`);
    expect(fs.readdirSync(at())).to.have.members(['text', 'x.building']);
    expect(fs.statSync(kept()).mode & 0o777).to.equal(0o700);
    await expectToEnd(/^Resuming from the checkpoint at [89]\d%\.$/);
  });

  it('does nothing under a signal that has aborted already', async () => {
    expect(await rejection(start({ signal: AbortSignal.abort('no') }))).to.equal('no');
    expect(fs.readdirSync(at())).to.deep.equal(['text']);
  });

  it('reports progress that rises to 1, through reading and sorting', async () => {
    const events = [];
    const { stats } = await start({ format: 'lines', onProgress: (event) => events.push(event) });
    const fractions = events.map(({ fraction }) => fraction);
    expect(fractions).to.deep.equal(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).to.equal(1);
    expect(events.map(({ phase }) => phase)).to.include('level 0: S scan');
    expect(stats.phases[0].name).to.equal('read inputs');
  });

  const editCheckpoint = async (edit) => {
    const { content } = loadRecord(kept('checkpoint'));
    edit(content);
    await saveRecord(kept('checkpoint'), content);
  };
  const eachPart = (action) => fs.readdirSync(kept(PARTS)).forEach((name) => action(kept(PARTS, name)));
  const overwrite = (file) => fs.writeFileSync(file, Buffer.alloc(fs.statSync(file).size, 7));
  const MISHAPS = {
    'a longer input': [() => fs.appendFileSync(at('text'), 'a'), /input has changed/],
    'an input changed in secret': [tamper, /input has changed/],
    'other options': [() => {}, /other options \(--bwt\)/, { bwt: true }],
    'another budget': [() => {}, /other options \(--mem\)/, { mem: '200Mi' }],
    'another version': [
      () => editCheckpoint((saved) => (saved.identity.version = '0.0.1')),
      /another version/,
    ],
    'a smaller machine': [() => editCheckpoint((saved) => (saved.budget.mem *= 2)), /more memory/],
    'a damaged checkpoint': [() => flipByte(kept('checkpoint'), -9), /checkpoint is damaged/],
    'an empty checkpoint': [() => fs.truncateSync(kept('checkpoint')), /checkpoint is damaged/],
    'damaged temp parts': [() => eachPart(overwrite), /temp file .*scratch/],
    'missing temp parts': [() => eachPart(fs.unlinkSync), /temp file .*scratch/],
    'a damaged output': [() => flipByte(kept('new-x.sa5'), -1), /temp file .*new-x.sa5/],
    'a missing output': [() => fs.unlinkSync(kept('new-x.sa5')), /temp file .*new-x.sa5/],
    'an output that has grown': [() => fs.appendFileSync(kept('new-x.sa5'), 'a'), /temp file .*new-x.sa5/],
  };
  for (const [name, [befall, reason, options]] of Object.entries(MISHAPS)) {
    it(`starts afresh after ${name}, and says why`, async () => {
      await stopLate();
      await befall();
      await expectToEnd(new RegExp(`Starting afresh: .*${reason.source}`), options);
    });
  }

  it('resumes in the L scan, unless what that has placed is damaged', async () => {
    await stopInLScan();
    await expectToEnd(/^Resuming from the checkpoint at 7\d%\.$/);
    for (const name of ['x.sa5', 'x.pages', 'x.manifest']) fs.unlinkSync(at(name));
    await stopInLScan();
    const { origin } = loadRecord(kept('checkpoint')).content.states.arrays.journal.outputs.find(
      (o) => o.end > o.origin,
    );
    flipByte(kept('new-x.sa5'), origin);
    await expectToEnd(/Starting afresh: .*temp file .*new-x.sa5/);
  });

  const shortText = TEXT.subarray(0, 150);
  const withLongRuns = Buffer.concat([
    shortText.subarray(0, 9),
    ...[1, 2, 255, 2].map((byte) => Buffer.alloc(300, byte)),
    Buffer.of(0, 7),
  ]);
  for (const [options, text = shortText] of [
    [{}],
    [{ verify: 'none' }, withLongRuns],
    [{ verify: 'full', lcp: true }],
    [{ algorithm: 'dc3', blockSize: undefined }],
  ]) {
    it(`survives a crash at every checkpoint of ${text.length} bytes with ${JSON.stringify(options)}`, async () => {
      fs.writeFileSync(input, text);
      const [{ rename }, crash] = [fs.promises, new Error('crash')];
      fs.promises.rename = async (from, to) => {
        await rename(from, to);
        if (to.endsWith('checkpoint')) throw crash;
      };
      try {
        const resume = () => expectToEnd(/^Resuming[^\n]*$/, options);
        while (await resume().catch((error) => error === crash || Promise.reject(error)));
      } finally {
        fs.promises.rename = rename;
      }
    });
  }

  it('keeps its plan on a larger machine', async () => {
    await stopLate();
    await editCheckpoint((saved) => (saved.budget.mem = 2 ** 27));
    await expectToEnd(/^Resuming[^\n]*$/);
  });

  for (const file of ['new-x.text', 'new-x.docs']) {
    it(`reads a corpus again if ${file} is damaged`, async () => {
      await stopLate({ format: 'lines' });
      flipByte(kept(file), 20);
      await expectToEnd(new RegExp(`Starting afresh: .*${file}`), { format: 'lines' });
      expect((await check(at('x'))).ok).to.equal(true);
    });
  }

  for (const [name, change, options] of [
    ['grows', () => fs.appendFileSync(at('text'), 'a')],
    ['shrinks', () => fs.truncateSync(at('text'), 10)],
    ['changes in secret', tamper],
    ['of a corpus grows', () => fs.appendFileSync(at('text'), 'a'), { format: 'lines' }],
  ]) {
    it(`fails and keeps nothing if an input ${name}`, async () => {
      let pending = change;
      const onProgress = ({ phase }) => phase === 'level 0: L scan' && (pending = void pending?.());
      const error = await rejection(start({ onProgress, ...options }));
      expect(error.message).to.match(/text changed during the build/);
      expect(error.exitCode).to.equal(2);
      expect(fs.readdirSync(at())).to.deep.equal(['text']);
    });
  }

  it('is discarded by clean, with its scratch elsewhere and nothing else', async () => {
    fs.mkdirSync(at('tmp', 'suffixmill-other'), { recursive: true });
    await stopLate({ tmp: at('tmp') });
    const scratch = fs.readdirSync(at('tmp')).find((name) => name !== 'suffixmill-other');
    expect(fs.statSync(at('tmp', scratch)).mode & 0o777).to.equal(0o700);
    expect((await clean(at('x'))).freedBytes).to.be.above(0);
    expect(fs.readdirSync(at(), { recursive: true })).to.have.members([
      'text',
      'tmp',
      'tmp/suffixmill-other',
    ]);
    expect((await clean(at('x'))).removed).to.equal(false);
  });

  it("leaves alone a user's folder that has the name of its own", async () => {
    fs.mkdirSync(kept());
    fs.writeFileSync(kept('notes'), 'mine');
    for (const job of [start, () => clean(at('x'))]) {
      expect((await rejection(job())).message).to.match(/was not made by a suffixmill job/);
    }
    expect(fs.readdirSync(kept())).to.deep.equal(['notes']);
  });

  it('under force deletes what the old manifest lists, but no input and no other file', async () => {
    await start({ format: 'lines', lcp: true, width: 4 });
    for (const name of ['x.bwt', 'x.verified']) fs.writeFileSync(at(name), 'not listed');
    input = at('x.text');
    await start({ force: true });
    expect(fs.readdirSync(at())).to.have.members([
      'text',
      'x.text',
      'x.bwt',
      'x.verified',
      'x.sa5',
      'x.pages',
      'x.manifest',
    ]);
    input = at('text');
    await start({ force: true });
    expect(fs.existsSync(at('x.text'))).to.equal(true);
  });
});
