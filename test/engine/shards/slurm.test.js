// What can be known without a Slurm. test/slurm/ has the tests on a real one.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { buildShards } from '../../../dist/engine/index.js';
import { checkSlurmOptions } from '../../../dist/engine/shards/slurm/options.js';
import { rejection, suffixmill, useFolder } from '../../support/jobs.js';
import { records, writeFiles } from './support.js';

describe('build --slurm', () => {
  const at = useFolder();
  beforeEach(() => writeFiles(at('in'), { 'a.jsonl': records(1, 10), 'b.jsonl': records(2, 40) }));
  const run = (...args) => suffixmill(['build', at('in'), ...args], { env: { PATH: at('bin') } });

  it('says that there is no Slurm, and leaves nothing', () => {
    const { status, stderr } = run('--slurm', '--shard-size=1K');
    expect(status).to.equal(2);
    expect(stderr).to.match(/no sbatch on the PATH.*leave out --slurm/);
    expect(fs.readdirSync(at())).to.deep.equal(['in']);
  });

  it('refuses flags that would be ignored, or would break the build', () => {
    expect(run('--slurm').stderr).to.include('needs --shard-size');
    expect(run('--shard-size=1K', '--max-running=2').stderr).to.include('--max-running needs --slurm');
    expect(run('--slurm', '--shard-size=1K', '--sbatch=--array=1').stderr).to.include('cannot take --array');
  });

  it('refuses every spelling that sbatch would take for an option that it reserves', () => {
    for (const name of ['cluster', 'clusters', 'arr', 'job', 'out', 'err', 'dep', 'wr', 'test', 'qui']) {
      expect(() => checkSlurmOptions({ sbatch: [`--${name}=x`] })).to.throw(`cannot take --${name}`);
    }
    checkSlurmOptions({ sbatch: ['--wait-all-nodes=1', '--cluster-constraint=x', '--qos=long'] });
  });

  it('refuses a key of the option slurm that it does not know', async () => {
    const options = { shardSize: '1K', slurm: { max_running: 2 } };
    expect((await rejection(buildShards(at('in'), options))).message).to.include('no option max_running');
  });

  describe('on another cluster', () => {
    /** Commands that note their arguments. sbatch answers with the next of `replies`. */
    function submit(replies, env) {
      const note = `#!/bin/sh\necho "\${0##*/} $*" >>'${at('calls')}'\n`;
      const answer = `set -- ${replies.map((reply) => `'${reply}'`).join(' ')}
        while read -r name rest; do [ "$name" = sbatch ] && reply=$1 && shift; done <'${at('calls')}'
        echo "$reply"`;
      const commands = {
        sbatch: note + answer,
        squeue: note,
        scancel: note,
        scontrol: `${note}echo MaxArraySize = 9`,
      };
      writeFiles(at('bin'), commands);
      for (const name of Object.keys(commands)) fs.chmodSync(at('bin', name), 0o755);
      const args = ['build', at('in'), '-o', at('x'), '--slurm', '--shard-size=1K', '--detach'];
      return suffixmill(args, { env: { PATH: at('bin'), ...env } });
    }
    const calls = () => fs.readFileSync(at('calls'), 'utf8').trim().split('\n');

    it('goes where SLURM_CLUSTERS says, and looks there ever after', () => {
      expect(submit([], { SLURM_CLUSTERS: 'far,near' }).stderr).to.match(/SLURM_CLUSTERS.*one cluster/);
      expect(submit(['1;far', '2;far', '3;far'], { SLURM_CLUSTERS: 'far' }).stdout).to.equal('1\n2\n3\n');
      const before = calls().length;
      suffixmill(['info', at('x')], { env: { PATH: at('bin') } });
      expect(calls()).to.have.length(before + 1);
      for (const call of calls()) expect(call).to.match(/^\w+ --clusters=far /);
    });

    it("follows the cluster in sbatch's reply, and cancels a job that strays from it", () => {
      expect(submit(['1;far', '2;near']).stderr).to.include('job 2 to the cluster near');
      expect(calls().at(-2)).to.match(/^sbatch --clusters=far --dependency=afterany:1 /);
      expect(calls().at(-1)).to.equal('scancel --clusters=near --quiet 2');
    });
  });

  it('prints a script in which paths stay data', () => {
    const prefix = at(`it's "a" $(exit) 100%a`);
    const flags = ['--slurm', '--shard-size=1K', '--dry-run', '--max-running=2', '--account=a b', '--mem=1G'];
    const { stdout: script } = run('-o', prefix, ...flags, '--sbatch=--signal=USR1@90');
    expect(fs.readdirSync(at())).to.deep.equal(['in']);
    const sbatch = `sbatch() { printf '%s\\n' "$@" >>calls; cat >>calls; echo '7;far'; }`;
    execFileSync('bash', ['-c', `${sbatch}\n${script}`], { cwd: at() });
    const calls = fs.readFileSync(at('calls'), 'utf8').split('2>&1\n');
    const [read, build, publish] = calls.map((call) => call.split('\n'));
    expect(read).to.include('--array=0%2');
    expect(build).to.include.members(['--array=0-2%2', '--account=a b', '--mem=1152M', '--cpus-per-task=2']);
    expect(build.find((word) => word.startsWith('--output='))).to.include(prefix.replace('%', '%%'));
    expect(build).to.include('--signal=B:USR1@90');
    expect(publish).to.include('--dependency=afterany:7:7');
    const words = build.at(-1).replace(/^exec/, `printf '%s\\n'`).replace(/ >>.*/, '');
    expect(
      execFileSync('sh', ['-c', `SLURM_ARRAY_TASK_ID=2; ${words}`], { encoding: 'utf8' }).split('\n'),
    ).to.include.members([prefix, '2']);
  });
});
