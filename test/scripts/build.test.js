import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { generate } from '../../dist/datasets/generators.js';
import { save } from '../../dist/datasets/prefix.js';
import { CLI, suffixmill, useFolder } from '../support/jobs.js';
import { pack } from '../support/texts.js';

const BANANA = pack([5, 3, 1, 0, 4, 2], 5);

describe('suffixmill build', () => {
  const at = useFolder();
  const run = (args, options) => suffixmill(args.split(' '), { cwd: at(), ...options });
  const inShell = (script) =>
    spawnSync('bash', ['-c', script, process.execPath, CLI], { cwd: at(), encoding: 'utf8' });
  const sparse = (bytes) => () => fs.truncateSync(at('text'), bytes);
  beforeEach(() => fs.writeFileSync(at('text'), 'banana'));

  const REFUSALS = [
    ['absent', /Cannot read the input absent: no such file/],
    ['/dev/null -o x', /not a regular file/],
    ['text --symbol-bytes 4', /6 bytes, which is no whole number of 4-byte symbols/],
    ['text --width 4', /--width 4 cannot hold .* Use --width 5/, sparse(2 ** 32 + 1)],
    ['text --width 7', /--width takes 4, 5, 6 or 8/],
    ['text --mem 3.5X', /--mem/],
    ['text --mem 64Mi', /at least 128Mi/],
    ['text -o absent/x', /Cannot write the output absent\/x/],
    ['text -o -', /cannot go to standard output/],
    ['text --tmp absent', /Cannot make a scratch folder in absent/],
    ['text --tmp text', /Cannot make a scratch folder in text: not a directory/],
    ['x.sa5 -o x --force', /x.sa5 is also an input/, () => fs.linkSync(at('text'), at('x.sa5'))],
    ['text', /^suffixmill: text.sa5 exists. Replace it with --force/, () => run('build text')],
    ['text --force', /text.sa5 exists, and no index lists it/, () => fs.writeFileSync(at('text.sa5'), '')],
    ['text text', /Name the index with -o/],
  ];
  for (const [args, message, prepare] of REFUSALS) {
    it(`refuses "${args}" in one line, with code 2, and leaves nothing`, () => {
      prepare?.();
      const before = fs.readdirSync(at());
      const { status, stdout, stderr } = run(`build ${args}`);
      expect(stderr)
        .to.match(message)
        .and.match(/^suffixmill: .*\n$/);
      expect([status, stdout, fs.readdirSync(at())]).to.deep.equal([2, '', before]);
    });
  }

  it('refuses an unreadable input', function () {
    // Root reads anything.
    if (process.getuid() === 0) this.skip();
    fs.chmodSync(at('text'), 0);
    expect(run('build text'))
      .to.include({ status: 2 })
      .and.have.property('stderr')
      .match(/permission denied/);
  });

  it('refuses a plan that the disk cannot hold, with both figures', function () {
    const { bavail, bsize } = fs.statfsSync(at());
    if (bavail * bsize > 2 ** 41) this.skip();
    sparse(Math.ceil((bavail * bsize) / 3))();
    const { status, stderr } = run('build text --mem 3.5G');
    expect(stderr).to.match(/needs about [\d.]+ .iB in .* where [\d.]+ .iB is free.*--no-space-check/);
    expect([status, fs.readdirSync(at())]).to.deep.equal([3, ['text']]);
  });

  it('takes an empty file, and one of one symbol', () => {
    for (const length of [0, 1]) {
      fs.writeFileSync(at('text'), 'a'.repeat(length));
      expect(run('build text --force --lcp --bwt').status).to.equal(0);
      expect(fs.readFileSync(at('text.sa5'))).to.deep.equal(Buffer.alloc(5 * length));
    }
  });

  it('finishes when nobody reads its output, and fails when that cannot be written', () => {
    expect(inShell('"$0" "$1" build text 2>&1 | true; exit ${PIPESTATUS[0]}').status).to.equal(0);
    expect(fs.readFileSync(at('text.sa5'))).to.deep.equal(BANANA);
    const { status, stderr } = inShell('"$0" "$1" build text --force --json -q >/dev/full');
    expect(stderr).to.match(/Cannot write standard output/);
    expect(status).to.equal(3);
  });

  it('runs under ulimit -n 128 and -v 8000000, however many threads it is given', async () => {
    await save(generate('text', 2 ** 20), at('big'));
    const build = '"$0" "$1" build big --threads 64 --block-size 10000 && "$0" "$1" check big';
    const { status, stderr } = inShell(`ulimit -n 128 -v 8000000 && ${build}`);
    expect(status, stderr).to.equal(0);
  });

  it('ends with code 3 when a worker dies, and resumes', async () => {
    await save(generate('text', 2 ** 18), at('big'));
    const hook = `const { Worker } = require('node:worker_threads'); const post = Worker.prototype.postMessage;
      let tasks = 0;
      Worker.prototype.postMessage = function (...args) { ++tasks === 20 ? this.terminate() : post.apply(this, args); };`;
    fs.writeFileSync(at('hook.cjs'), hook);
    const args = 'build big --block-size 20000';
    const first = run(args, { env: { ...process.env, NODE_OPTIONS: '--require ./hook.cjs' } });
    expect(first.stderr).to.match(/A worker thread died.* again to resume/);
    expect(first.status).to.equal(3);
    expect(run(args).stderr).to.match(/Resuming/);
    expect(run('check big').status).to.equal(0);
  });

  for (const [input, status] of Object.entries({ banana: 0, cabana: 2 })) {
    it(`finishes publishing an index of standard input, and ends with ${status} on "${input}"`, () => {
      const hook = `const fs = require('node:fs'); const rename = fs.renameSync;
        fs.renameSync = (from, to) => to.endsWith('x.manifest') ? process.kill(process.pid, 9) : rename(from, to);`;
      fs.writeFileSync(at('hook.cjs'), hook);
      const env = { ...process.env, NODE_OPTIONS: '--require ./hook.cjs' };
      expect(run('build - -o x', { input: 'banana', env }).signal).to.equal('SIGKILL');
      expect(run('build - -o x', { input }).status).to.equal(status);
      expect(fs.readFileSync(at('x.text'), 'latin1')).to.equal('banana\xff');
      expect(fs.readdirSync(at())).to.include('x.manifest').and.not.include('x.building');
    });
  }

  for (const [signal, code] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
    it(`stops on ${signal} with code ${code}, and keeps a second job out until then`, async () => {
      await save(generate('text', 2 ** 20), at('big'));
      const args = 'build big --block-size 20000 -q';
      const child = spawn(process.execPath, [CLI, ...args.split(' ')], { cwd: at() });
      const ended = Promise.all([once(child, 'close'), child.stderr.toArray()]);
      while (!fs.existsSync(at('big.building/checkpoint')) && child.exitCode === null) await setTimeout(2);
      child.kill('SIGSTOP');
      const rival = run(signal === 'SIGINT' ? args : 'clean big');
      child.kill(signal);
      child.kill('SIGCONT');
      const [[status], stderr] = await ended;
      expect(rival.stderr).to.match(/Another job/);
      expect(stderr.join('')).to.match(/Stopped by SIG.* kept in big.building.* "suffixmill clean big"/);
      expect([rival.status, status, run('clean big').status]).to.deep.equal([2, code, 0]);
      expect(fs.readdirSync(at())).to.have.members(['big', 'text']);
    });
  }
});
