import fs from 'node:fs';
import { expect } from 'chai';
import { build, buildShards } from '../../dist/engine/index.js';
import { records, writeFiles } from '../engine/shards/support.js';
import { suffixmill, useFolder } from '../support/jobs.js';
import { onCluster, queued, slurm } from './support.js';

onCluster(import.meta.url, 'dedup --slurm', () => {
  const at = useFolder();
  const ON_SLURM = ['--slurm', '--partition=open', '--mem=128M', '--threads=1', '--time=5'];

  function run(index, ...flags) {
    const { status, stdout, stderr } = suffixmill([
      'dedup',
      at(index),
      '--min-length=30',
      '--json',
      ...flags,
    ]);
    expect(status, stderr).to.equal(0);
    return { ...JSON.parse(stdout), stats: undefined, notices: undefined, output: undefined };
  }

  beforeEach(async () => {
    // Above 1 MiB, so that the search has work for two tasks.
    const input = writeFiles(at('in'), {
      'a.jsonl': records(1, 20_000),
      'b.jsonl': records(2, 20_000) + records(1, 100),
    });
    await build(input, { output: at('whole') });
    await buildShards(input, { output: at('cut'), shardSize: '1M' });
  });

  it('writes what one index gives, with an array for each step, and submits nothing twice', () => {
    const expected = run('whole', '-o', at('expected.jsonl'));
    expect(expected.rangeCount).to.be.above(0);
    const args = ['cut', '-o', at('out.jsonl'), ...ON_SLURM];
    const { complete, jobs } = run(...args, '--partition=closed', '--detach');
    const before = queued();
    expect(complete).to.equal(false);
    expect(before.filter((task) => task.startsWith(`${jobs[0]}_`))).to.have.length(2);
    expect(run(...args, '--detach').jobs).to.deep.equal([]);
    expect(queued()).to.deep.equal(before);

    // The run that follows must submit the cancelled steps again.
    slurm('scancel', ...jobs.slice(2));
    for (const job of jobs.slice(0, 2)) slurm('scontrol', 'update', `JobId=${job}`, 'Partition=open');
    expect(run(...args)).to.deep.equal(expected);
    expect(fs.readFileSync(at('out.jsonl'))).to.deep.equal(fs.readFileSync(at('expected.jsonl')));
    expect(fs.readdirSync(at()).filter((name) => name.endsWith('.building'))).to.deep.equal([]);
  });

  it('lists the ranges and the report of a test set', () => {
    const against = ['--against', writeFiles(at('tests'), { 'a.jsonl': records(2, 40) })];
    const expected = run('whole', ...against);
    expect(expected.against.contaminatedDocuments).to.be.above(0);
    expect(run('cut', ...against, ...ON_SLURM)).to.deep.equal(expected);
  });
});
