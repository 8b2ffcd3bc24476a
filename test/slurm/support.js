// Tests on a real Slurm. Mocha starts a test's file once more inside cluster.sh, where the tests then run.
import { execFileSync, spawnSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect } from 'chai';

export const slurm = (command, ...args) => execFileSync(command, args, { encoding: 'utf8' });

export const queued = () => slurm('squeue', '-h', '-r', '-o', '%i').split('\n').filter(Boolean).sort();

export async function until(condition) {
  for (let value; ; await setTimeout(50)) if ((value = await condition())) return value;
}

/** `file` is the URL of the tests' own file. SUFFIXMILL_TEST_GREP picks among them. */
export function onCluster(file, title, tests) {
  if (process.env.SUFFIXMILL_TEST_CLUSTER) {
    return describe(`on two nodes, ${title}`, () => {
      afterEach(() => slurm('scancel', '--user=root'));
      tests();
    });
  }
  it(`${title} passes its tests on a cluster of its own`, () => {
    const flags = [
      '--no-config',
      '--exit',
      '--timeout=180000',
      `--grep=${process.env.SUFFIXMILL_TEST_GREP ?? '.'}`,
    ];
    const mocha = [process.execPath, process.argv[1], ...flags, fileURLToPath(file)];
    const env = { ...process.env, SUFFIXMILL_TEST_CLUSTER: '1' };
    const script = fileURLToPath(new URL('cluster.sh', import.meta.url));
    expect(spawnSync('bash', [script, ...mocha], { env, stdio: 'inherit' }).status).to.equal(0);
  });
}
