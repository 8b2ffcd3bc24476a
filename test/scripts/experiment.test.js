import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import fc from 'fast-check';
import { toSvg } from '../../dist/scripts/bench/charts.js';
import { ioByHalf } from '../../dist/scripts/experiments/reduction.js';
import { RunLog } from '../../dist/scripts/experiments/run-log.js';
import { costsOf } from '../../dist/scripts/experiments/run.js';
import { countSubstrings } from '../../dist/scripts/experiments/substrings.js';
import { dataSet, splitIntoBytes } from '../../dist/scripts/experiments/texts.js';
import { timelines } from '../../dist/scripts/experiments/timeline.js';
import { CLI, forAll, useFolder } from '../support/jobs.js';
import { naiveSuffixArray, unpack } from '../support/texts.js';

const scriptPath = (name) => fileURLToPath(new URL(`../../dist/scripts/${name}.js`, import.meta.url));

const HONEST_PEER = `'${process.execPath}' '${CLI}' build {input} -o {tmp}/x -q && mv {tmp}/x.sa5 {output}`;
const WRONG_PEER = 'cat {input} {input} {input} {input} {input} > {output}';

describe('research scripts', function () {
  this.timeout(300_000);
  const at = useFolder();
  const run = (name, ...args) =>
    spawnSync(process.execPath, [scriptPath(name), ...args], { encoding: 'utf8', cwd: at() });
  const read = (...names) => fs.readFileSync(at(...names), 'utf8');

  describe('dataset', () => {
    it('generates, cuts and tokenises, and replaces nothing unasked', () => {
      expect(run('tools/dataset', 'generate', 'fibonacci', '1Ki', '-o', 'f').status).to.equal(0);
      expect(run('tools/dataset', 'tokenise', 'f', '-o', 'w').status).to.equal(0);
      expect(fs.statSync(at('w')).size).to.equal(4 * Math.ceil(1024 / 255));
      expect(run('tools/dataset', 'prefix', 'f', '8', '-o', 'w')).to.include({ status: 2 });
      expect(run('tools/dataset', 'prefix', 'f', '8', '-o', 'w', '--force').status).to.equal(0);
      expect(read('w')).to.equal('abaababa');
    });
  });

  describe('bench', () => {
    it('measures a build by phase, and compares what peers write', () => {
      const peers = [`good=${HONEST_PEER}`, `<bad>=${WRONG_PEER}`, 'broken=false {input}'].flatMap((peer) => [
        '--peer',
        peer,
      ]);
      // Without the check and its scratch, the peak of a text sorted in RAM is the input and the output.
      const flags = ['--size', '64Ki', '--build=--verify none', '--json', '--svg', 'chart.svg'];
      const { status, stdout } = run('bench/build', ...flags, ...peers);
      const [ours, good, bad, broken] = JSON.parse(stdout).programs;
      expect(ours.stats.phases).to.not.deep.equal([]);
      expect(ours.peakDiskBytes / 2 ** 16).to.be.within(6, 6.5);
      expect([status, good.sameArray, bad.sameArray]).to.deep.equal([1, true, false]);
      expect(broken.failure).to.match(/code 1/);
      expect(read('chart.svg')).to.include('&lt;bad&gt;').and.not.include('<bad>');
      expect(fs.readdirSync(at())).to.deep.equal(['chart.svg']);
    });

    it('takes paths from the folder that npm was called in', () => {
      fs.mkdirSync(at('caller'));
      fs.writeFileSync(at('caller', 'text'), 'banana');
      const underNpm = (name, ...args) => {
        const env = { ...process.env, INIT_CWD: at('caller'), npm_lifecycle_event: `bench:${name}` };
        return spawnSync(process.execPath, [scriptPath(`bench/${name}`), ...args], { env, cwd: at() }).status;
      };
      expect(underNpm('resume', 'index', 'text')).to.equal(0);
      expect(underNpm('checks', 'index', '--method', 'exact')).to.equal(0);
      expect(fs.readdirSync(at())).to.deep.equal(['caller']);
    });

    it("blames a peer's failure on the peer", () => {
      fs.writeFileSync(at('text'), 'banana'.repeat(100));
      const { status, stderr } = run(
        'bench/dedup',
        'text',
        '--shards',
        '2',
        '--peer',
        'broken=false {input}',
      );
      expect([status, stderr]).to.deep.equal([3, 'suffixmill: broken failed: It ended with code 1.\n']);
    });
  });

  describe('experiment', () => {
    const small = ['--size', '16Ki', '--sizes', '16Ki', '--algorithms', 'blockwise', '--block-size', '4096'];

    it('goes on after a kill, and reports all five experiments', async () => {
      const name = '=<b>&';
      fs.writeFileSync(at(name), await buffer(dataSet('text', 1).read(20_000)));
      const args = [...small, '--data', name, '--methods', 'fingerprint,induced'];
      const killed = spawn(process.execPath, [scriptPath('experiment'), ...args], { cwd: at() });
      let lines = 0;
      killed.stderr.on('data', () => ++lines === 2 && killed.kill('SIGKILL'));
      await once(killed, 'close');
      const { run: first } = JSON.parse(read('results', 'finished-runs.jsonl').split('\n')[1]);

      const { status, stderr } = run('experiment', ...args);
      expect(status, stderr).to.equal(0);
      const { runs, tables } = JSON.parse(read('results', 'results.json'));
      expect(runs[0]).to.deep.equal(first);
      expect(new Set(runs.map((one) => one.status))).to.deep.equal(new Set(['ok']));
      const files = [
        ...Object.keys(tables).map((id) => `${id}.csv`),
        'finished-runs.jsonl',
        'disk-over-time.svg',
        'report.html',
        'results.json',
      ];
      expect(fs.readdirSync(at('results')))
        .to.have.members(files)
        .and.have.length(16);
      expect(tables['reduction-and-induction'][0].ratio).to.be.above(0);
      expect(tables.sais[0].meanRatio).to.be.within(0.2, 0.5);

      const page = read('results', 'report.html');
      expect(page.match(/<svg/g)).to.have.length(13);
      expect(page).to.not.match(/<b>|<script|<link|\b(src|href)=|NaN|undefined/);
      expect(read('results', 'sais.csv').split('\n')[1]).to.match(/^'=<b>&,16384,/);
    });

    it('gives no figures for a wrong array', () => {
      const { status } = run(
        'experiment',
        ...small,
        '--only',
        'disk',
        '--data',
        'text',
        '--algorithms',
        'sais',
        '--peer',
        `good=${HONEST_PEER}`,
        '--peer',
        `bad=${WRONG_PEER}`,
      );
      const [, good, bad] = JSON.parse(read('results', 'results.json')).tables['peak-disk'];
      expect([status, good.source, bad.source, bad.peakDiskPerSymbol]).to.deep.equal([
        1,
        'measured',
        'wrong',
        undefined,
      ]);
    });

    it('reads the runs of format 1, and writes on after a line that was cut', () => {
      fs.copyFileSync(new URL('../fixtures/finished-runs-v1.jsonl', import.meta.url), at('log'));
      const log = new RunLog(at('log'));
      expect(costsOf(log.find('first'))).to.include({ disk: 6, io: 7 });
      expect(log.find('cut')).to.equal(undefined);
      log.add('next', log.find('first'));
      expect(new RunLog(at('log')).find('next')).to.deep.equal(log.find('first'));
    });

    it('refuses bad options before any work', () => {
      expect(run('experiment', '--data', 'wiki').stderr).to.match(/dataset -- fetch wiki/);
      expect(run('experiment', '--algorithms', 'quick').status).to.equal(2);
      expect(fs.readdirSync(at())).to.deep.equal([]);
    });

    it('counts S*-substrings as their definition does', () =>
      forAll([fc.array(fc.nat(3), { size: 'medium' }), fc.nat(20)], 200, async (text, cut) => {
        const ranks = [];
        naiveSuffixArray(text).forEach((position, rank) => (ranks[position] = rank));
        const stars = [...text.keys()].filter((i) => ranks[i - 1] > ranks[i] && ranks[i] < ranks[i + 1]);
        const lengths = stars.map((start, i) => (stars[i + 1] ?? text.length) - start + 1);
        const atMost = Array.from(
          { length: 9 },
          (_, most) => lengths.filter((length) => length <= most).length,
        );
        const chunks = [Buffer.from(text.slice(0, cut)), Buffer.from(text.slice(cut))];
        expect(await countSubstrings(chunks, 8)).to.deep.equal({ all: stars.length, atMost });
      }));

    it('splits words into bytes that sort as the words do', async () => {
      const words = dataSet('words', 1);
      const [native, split] = [
        await buffer(words.read(2000)),
        await buffer(splitIntoBytes(words).read(2000)),
      ];
      const picked = naiveSuffixArray([...split]).filter((position) => position % 4 === 0);
      expect(picked.map((position) => position / 4)).to.deep.equal(naiveSuffixArray(unpack(native, 4)));
    });

    it('gives a phase one colour, whichever other phases a chart has', async () => {
      const colourOfLast = async (...phases) => {
        const timeline = ['', ...phases].map((phase, seconds) => ({ seconds, phase, diskBytes: 1 }));
        const svg = await toSvg(timelines('', [], [{ title: '', run: { timeline, textBytes: 1 } }]));
        return [...svg.matchAll(/"rect mark"[^>]* fill="(#\w+)"/g)].at(-1)[1];
      };
      const alone = await colourOfLast('level 0: S scan');
      expect(await colourOfLast('level 0: collect', 'level 1: name', 'level 0: S scan')).to.equal(alone);
      expect(await colourOfLast('level 0: substring S scan')).to.not.equal(alone);
    });

    it('divides the I/O at the deepest level', () => {
      const names = [
        'level 0: collect',
        'level 1: name',
        'level 2: sort in RAM',
        'level 1: preinduce',
        'level 0: S scan',
        'read back',
      ];
      const phases = names.map((name, i) => ({ name, bytesRead: 10 ** i, bytesWritten: 10 ** i }));
      expect(ioByHalf(phases)).to.deep.equal({ reduction: 22, deepest: 200, induction: 22_000 });
    });
  });
});
