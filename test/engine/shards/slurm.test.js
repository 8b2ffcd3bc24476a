// What can be known without a Slurm. test/slurm/ has the tests on a real one.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect } from 'chai';
import { suffixmill, useFolder } from '../../support/jobs.js';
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

  it('prints a script in which paths stay data', () => {
    const prefix = at(`it's "a" $(exit) 100%a`);
    const flags = ['--slurm', '--shard-size=1K', '--dry-run', '--max-running=2', '--account=a b', '--mem=1G'];
    const { stdout: script } = run('-o', prefix, ...flags);
    expect(fs.readdirSync(at())).to.deep.equal(['in']);
    const sbatch = `sbatch() { printf '%s\\n' "$@" >>calls; cat >>calls; echo 7; }`;
    execFileSync('bash', ['-c', `${sbatch}\n${script}`], { cwd: at() });
    const calls = fs.readFileSync(at('calls'), 'utf8').split('--parsable\n').slice(1);
    const [read, build, publish] = calls.map((call) => call.split('\n'));
    expect(read).to.include('--array=1%2');
    expect(build).to.include.members(['--array=0-2%2', '--account=a b', '--mem=1152M', '--cpus-per-task=2']);
    expect(build.find((word) => word.startsWith('--output='))).to.include(prefix.replace('%', '%%'));
    expect(publish).to.include('--dependency=afterany:7:7');
    const words = build.at(-2).replace(/^exec/, `printf '%s\\n'`).replace(/ >>.*/, '');
    expect(
      execFileSync('sh', ['-c', `SLURM_ARRAY_TASK_ID=2; ${words}`], { encoding: 'utf8' }).split('\n'),
    ).to.include.members([prefix, '2']);
  });
});
