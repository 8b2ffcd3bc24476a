import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { Lock } from '../../../dist/engine/store/lock.js';
import { rejection, useFolder } from '../../support/jobs.js';

const MODULE = new URL('../../../dist/engine/store/lock.js', import.meta.url);
const ELSEWHERE = 'lock.0123456789ab.77.5.0.cafe.node2';

describe('the lock', () => {
  const at = useFolder();

  it('goes to one of several that ask at once', async () => {
    const answers = await Promise.allSettled([1, 2, 3].map(() => Lock.take(at())));
    const [winner, ...others] = answers.sort((a, b) => a.status.localeCompare(b.status));
    expect(others.map(({ reason }) => reason?.exitCode)).to.deep.equal([2, 2]);
    winner.value.release();
    expect(fs.readdirSync(at())).to.deep.equal([]);
  });

  it('is refused while another process has it, even a suspended one, and free once that is killed', async () => {
    const script = `const { Lock } = await import('${MODULE}'); await Lock.take(process.argv[1]);
      console.log('taken'); process.stdin.resume();`;
    const holder = spawn(process.execPath, ['--input-type=module', '-e', script, at()]);
    try {
      await once(holder.stdout, 'data');
      holder.kill('SIGSTOP');
      expect((await rejection(Lock.take(at()))).message).to.include(`process ${holder.pid}`);
    } finally {
      holder.kill('SIGKILL');
    }
    await once(holder, 'exit');
    (await Lock.take(at(), { onNotice: expect.fail })).release();
    expect(fs.readdirSync(at())).to.deep.equal([]);
  });

  it('is refused while a worker has it, and free once that is terminated', async () => {
    const script = `const { parentPort, workerData } = require('node:worker_threads');
      import('${MODULE}').then(({ Lock }) => Lock.take(workerData)).then(() => parentPort.postMessage('taken'));
      parentPort.on('message', () => {});`;
    const holder = new Worker(script, { eval: true, workerData: at() });
    try {
      await once(holder, 'message');
      expect((await rejection(Lock.take(at()))).message).to.include('Another job');
    } finally {
      await holder.terminate();
    }
    expect(fs.readdirSync(at())).to.have.length(1);
    (await Lock.take(at(), { leaseSeconds: 0.1 })).release();
    expect(fs.readdirSync(at())).to.deep.equal([]);
  });

  it('is refused while a job on another machine touches it, whatever its clock says', async () => {
    fs.writeFileSync(at(ELSEWHERE), '');
    let clock = 0;
    const timer = setInterval(() => fs.utimesSync(at(ELSEWHERE), 0, ++clock), 5);
    const error = await rejection(Lock.take(at(), { leaseSeconds: 0.3 })).finally(() => clearInterval(timer));
    expect(error.message).to.include('process 77 on node2');
  });

  it('is taken from a job on another machine that has fallen silent', async () => {
    fs.writeFileSync(at(ELSEWHERE), '');
    (await Lock.take(at(), { leaseSeconds: 0.1 })).release();
    expect(fs.readdirSync(at())).to.deep.equal([]);
  });

  it('is touched by its holder, who stops once it has been taken away', async () => {
    const lock = await Lock.take(at(), { leaseSeconds: 0.1 });
    const until = async (condition) => {
      while (!condition()) await new Promise((resolve) => setTimeout(resolve, 5));
    };
    fs.utimesSync(lock.file, 0, 0);
    await until(() => fs.statSync(lock.file).mtimeMs > 0);
    fs.unlinkSync(lock.file);
    expect(() => lock.confirm()).to.throw(/another job took over/);
    await until(() => lock.signal.aborted);
    lock.release();
  });
});
