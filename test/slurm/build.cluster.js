import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { build, check, info } from '../../dist/engine/index.js';
import { expectSameAnswers, records, writeFiles } from '../engine/shards/support.js';
import { CLI, suffixmill, useFolder } from '../support/jobs.js';
import { onCluster, queued, slurm, until } from './support.js';

const AWKWARD = `it's "a" $HOME \`x\` 100%a %j`;

onCluster(import.meta.url, 'build --slurm', () => {
  const at = useFolder();
  const argsFor = (prefix, ...more) => [
    ...['build', at(AWKWARD, 'in'), '-o', prefix, '--slurm', '--mem=128M', '--threads=1', '--json'],
    ...['--partition=open', '--time=5', ...more],
  ];
  function run(args) {
    const { status, stdout, stderr } = suffixmill(args);
    expect(status, stderr).to.equal(0);
    return JSON.parse(stdout);
  }
  const whole = async () => (await build(at(AWKWARD, 'in'), { output: at('whole'), mem: '256M' })).prefix;
  const logsOf = (shard) => {
    const folder = path.join(path.dirname(shard), 'logs');
    return fs.readdirSync(folder).map((name) => fs.readFileSync(path.join(folder, name), 'utf8'));
  };

  it('builds six shards and more on both nodes, and submits nothing twice', async () => {
    const files = [1, 2, 3, 4, 5].map((i) => [`${i}.jsonl`, records(i, i === 3 ? 2400 : 600)]);
    writeFiles(at(AWKWARD, 'in'), Object.fromEntries(files));
    const prefix = at(AWKWARD, 'x');
    const args = argsFor(prefix, '--shard-size=48K', '--tmp', at(AWKWARD, 'made on the node'));

    const first = run([...args, '--partition=closed', '--detach']);
    expect(first.shards.map(({ state }) => state)).to.deep.equal(Array(7).fill('queued'));
    const before = queued();
    expect(run([...args, '--detach']).jobs).to.deep.equal([]);
    expect(queued()).to.deep.equal(before);
    expect(slurm('squeue', '-h', '-j', first.jobs[1], '-o', '%m %c %l %P')).to.equal('144M 1 5:00 closed\n');
    expect(suffixmill(['count', prefix, 'mill'])).to.include({ status: 2, stdout: '' });
    expect(suffixmill([...args, '--lcp']).stderr).to.include('still on Slurm');

    for (const job of first.jobs) slurm('scontrol', 'update', `JobId=${job}`, 'Partition=open');
    const { shards, complete, jobs } = run(args);
    expect([complete, jobs]).to.deep.equal([true, []]);
    expect(shards.length).to.be.at.least(6);
    const logs = logsOf(shards[0].prefix).join('');
    expect(logs)
      .to.match(/build task.* on left/)
      .and.to.match(/build task.* on right/);
    expect(logs).to.match(/publish task.*\nDone/);
    await expectSameAnswers(prefix, await whole());
    expect(await check(prefix, { mem: '128M' })).to.include({ ok: true });
    expect(run(args)).to.deep.include({ complete: true, jobs: [] });
  });

  it('names a task that is cancelled midway, and resumes it alone, also after SIGUSR1 and a requeue', async () => {
    const files = [1, 2, 3, 4, 5, 6].map((i) => [
      `${i}.jsonl`,
      records(i, 90_000 / (i === 1 ? 20 : 100), i === 1 ? 300 : 20),
    ]);
    // Padding makes each file a part of its own, without making work.
    const padded = files.map(([name, text]) => [
      name,
      `${text}{"text":"","pad":"${' '.repeat(4e6 - Buffer.byteLength(text))}"}\n`,
    ]);
    writeFiles(at(AWKWARD, 'in'), Object.fromEntries(padded));
    const prefix = at(AWKWARD, 'x');
    const args = argsFor(prefix, '--shard-size=4M', '--block-size=65536');
    const start = () => {
      const child = spawn(process.execPath, [CLI, ...args]);
      let stderr = '';
      child.stderr.on('data', (data) => (stderr += data));
      return once(child, 'close').then(([status]) => ({ status, stderr }));
    };
    const runningShard = () =>
      until(async () => {
        const shard = fs.existsSync(`${prefix}.shards/plan`) && (await info(prefix)).shards[0];
        return shard.state === 'running' && shard;
      });

    const waiting = start();
    const victim = await runningShard();
    // The first checkpoint is small, and says only which build it is of.
    await until(
      () => fs.statSync(`${victim.prefix}.building/checkpoint`, { throwIfNoEntry: false })?.size > 2000,
    );
    slurm('scancel', victim.job);
    const { status, stderr } = await waiting;
    const [failed, ...others] = (await info(prefix)).shards;
    expect(failed.state).to.equal('failed');
    expect(others.map(({ state, reason }) => reason ?? state)).to.deep.equal(Array(5).fill('built'));
    expect(status).to.equal(3);
    expect(stderr).to.include(`Shard ${victim.prefix}: Slurm ended it as CANCELLED. Log: ${failed.log}`);
    expect(fs.readFileSync(failed.log, 'utf8')).to.include('CANCELLED');
    expect(suffixmill(['count', prefix, 'mill'])).to.include({ status: 2, stdout: '' });

    const log = () => fs.readFileSync(failed.log, 'utf8');
    const resumes = () => log().split('Resuming from the checkpoint').length - 1;
    const warned = start();
    const { job: warnedJob } = await runningShard();
    await until(() => resumes() === 1);
    slurm('scancel', '--batch', '--signal=USR1', warnedJob);
    expect((await warned).status).to.equal(3);
    expect(log()).to.include('Stopped by SIGUSR1. The work so far is kept').and.not.include('Debugger');

    const again = start();
    const { job } = await runningShard();
    await until(() => resumes() === 2);
    slurm('scontrol', 'requeue', job);
    // Slurm would hold it back for two minutes. A node refuses a job in the second in which it killed it.
    await until(() => slurm('squeue', '-h', '-j', job, '-o', '%T') === 'PENDING\n');
    slurm('scontrol', 'update', `JobId=${job}`, 'StartTime=now+2');
    const second = await again;
    expect(second.status, second.stderr).to.equal(0);
    expect(second.stderr.match(/: build, .*/g)).to.deep.equal([': build, 1 task.']);
    expect(resumes()).to.equal(3);
    await expectSameAnswers(prefix, await whole());
  });

  it('ends under a limit on submitted jobs that is below the size of one array', async () => {
    // The real limit takes an accounting database. This refuses as Slurm then does.
    const script = `#!/bin/bash
      for word; do [[ $word == --array=* ]] && list=\${word#*=}; done
      held=$(squeue -h -r | wc -l)
      for range in \${list//,/ }; do ((held += \${range#*-} - \${range%-*} + 1)); done
      ((held <= 2)) && PATH=\${PATH#*:} exec sbatch "$@"
      echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2
      exit 1`;
    fs.chmodSync(path.join(writeFiles(at('bin'), { sbatch: script }), 'sbatch'), 0o755);
    const env = { ...process.env, PATH: `${at('bin')}:${process.env.PATH}` };
    writeFiles(
      at(AWKWARD, 'in'),
      Object.fromEntries([1, 2, 3, 4].map((i) => [`${i}.jsonl`, records(i, 20)])),
    );
    const args = argsFor(at('x'), '--shard-size=1500');

    const first = suffixmill([...args, '--partition=closed', '--detach'], { env });
    expect([first.status, queued().length]).to.deep.equal([0, 2]);
    expect(first.stderr).to.include('holds back 3 tasks. Run the same command again');
    slurm('scontrol', 'update', `JobId=${JSON.parse(first.stdout).jobs[0]}`, 'Partition=open');
    const { status, stderr } = suffixmill(args, { env });
    expect(status, stderr).to.equal(0);
    await expectSameAnswers(at('x'), await whole());
  });

  it('names a bad record with its log, also under a path with a backslash', () => {
    writeFiles(at(AWKWARD, 'in'), { 'bad.jsonl': '{\n' });
    const args = argsFor(at('back\\slash%a'), '--shard-size=1K', '--max-running=1');
    expect(suffixmill([...args, '--partition=none']).stderr).to.match(/sbatch failed: .*partition/);
    const { status, stderr } = suffixmill(args);
    expect(status).to.equal(3);
    expect(fs.readFileSync(/Log: (.*)/.exec(stderr)[1], 'utf8')).to.include('bad.jsonl, line 1');
  });
});
