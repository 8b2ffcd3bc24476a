// What differs between Node's versions: whether the kernels run, and what Node itself takes of --mem.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect } from 'chai';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { generate } from '../../dist/datasets/generators.js';
import { save } from '../../dist/datasets/prefix.js';
import { CLI } from '../support/jobs.js';

const MiB = 2 ** 20;
const entry = (name) => new URL(`../../dist/${name}/index.js`, import.meta.url);
// The system's own figure, which starts afresh with the program, unlike getrusage's.
const REPORT = `if (require('node:worker_threads').isMainThread)
  process.on('exit', () => require('node:fs').writeFileSync('status', require('node:fs').readFileSync('/proc/self/status')));`;

describe(`Node ${process.version}`, () => {
  let folder;
  const at = (name) => path.join(folder, name);

  before(async () => {
    folder = fs.mkdtempSync(path.join(os.tmpdir(), 'suffixmill-test-'));
    fs.writeFileSync(at('report.cjs'), REPORT);
    await save(generate('text', 24 * MiB), at('text'));
  });
  after(() => fs.rmSync(folder, { recursive: true, force: true }));

  /** Runs Node, holds its peak against the budget, and returns what it printed. */
  function within(budgetMiB, args, context) {
    const options = { cwd: folder, encoding: 'utf8', maxBuffer: 256 * MiB };
    const { status, stdout, stderr } = spawnSync(process.execPath, ['-r', './report.cjs', ...args], options);
    expect(status, stderr).to.equal(0);
    const peakMiB = /VmHWM:\s*(\d+)/.exec(fs.readFileSync(at('status'), 'utf8'))[1] / 1024;
    context.test.title += `: ${Math.round(peakMiB)} MiB`;
    expect(peakMiB).to.be.at.most(budgetMiB);
    return stdout;
  }

  for (const command of [
    'build text --mem 128Mi',
    'lcp text --mem 128Mi',
    'check text --mem 128Mi',
    'dedup text --min-length 30 -o clean --mem 128Mi',
    'build text --lcp -o wide --threads 8 --mem 192Mi',
  ]) {
    it(command, function () {
      within(parseInt(command.split(' ').at(-1)), [CLI, ...command.split(' '), '--quiet'], this);
    });
  }

  it('builds the same arrays with any budget', () => {
    for (const array of ['sa5', 'lcp5'])
      expect(fs.readFileSync(at(`wide.${array}`)).equals(fs.readFileSync(at(`text.${array}`)))).to.equal(
        true,
      );
  });

  it('repair, of an array that has to be built again', function () {
    fs.truncateSync(at('wide.sa5'), MiB);
    within(128, [CLI, 'repair', 'wide', '-o', 'mended', '--mem', '128Mi', '--quiet'], this);
    expect(fs.readFileSync(at('mended.lcp5')).equals(fs.readFileSync(at('text.lcp5')))).to.equal(true);
  });

  it('locate', function () {
    const hits = within(128, [CLI, 'locate', 'text', 'e', '--limit', '300000'], this);
    expect(hits.split('\n')).to.have.length(300_001);
  });

  // The latest Node leaves too little of this budget for more.
  const blocks = parseInt(process.versions.node) <= 24 ? 60_000 : 40_000;

  it(`build from a program, in ${blocks} blocks`, function () {
    const program = `import { build } from '${entry('engine')}';
      await build('text', { output: 'many', blockSize: ${Math.floor((24 * MiB) / blocks)}, mem: '128Mi', onProgress() {} });`;
    within(128, ['--input-type=module', '-e', program], this);
    expect(fs.readFileSync(at('many.sa5')).equals(fs.readFileSync(at('text.sa5')))).to.equal(true);
  });

  it('build from Parquet', function () {
    const columnData = [{ name: 'text', data: ['banana', 'ananas'], type: 'STRING' }];
    fs.writeFileSync(at('rows.parquet'), Buffer.from(parquetWriteBuffer({ columnData })));
    within(128, [CLI, 'build', 'rows.parquet', '--mem', '128Mi', '--quiet'], this);
    expect(fs.readFileSync(at('rows.parquet.text'), 'latin1')).to.equal('banana\xffananas\xff');
  });

  it('createSorter', function () {
    const program = `import fs from 'node:fs';
      import { pipeline } from 'node:stream/promises';
      import { createSorter } from '${entry('io')}';
      const sorter = createSorter({ recordBytes: 5, keyBytes: 5, mem: '128Mi' });
      await pipeline(fs.createReadStream('text.sa5'), sorter, fs.createWriteStream('sorted'));`;
    within(128, ['--input-type=module', '-e', program], this);
    const sorted = fs.readFileSync(at('sorted'));
    let position = 0;
    while (5 * position < sorted.length && sorted.readUIntLE(5 * position, 5) === position) position++;
    expect(position).to.equal(24 * MiB);
  });
});
