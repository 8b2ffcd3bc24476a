import { expect } from 'chai';
import { coresOnOffer, memoryOnOffer, threadsAllowed } from '../../../dist/engine/runtime/machine.js';

const GiB = 2 ** 30;
const system = (files, env = {}) => ({ env, memoryBytes: 64 * GiB, cores: 32, read: (file) => files[file] });
const offer = (...args) => [memoryOnOffer(system(...args)) / GiB, coresOnOffer(system(...args))];

describe('what is on offer', () => {
  it('is the whole machine where nothing limits it', () => {
    expect(offer({})).to.deep.equal([64, 32]);
    expect(threadsAllowed(GiB, system({}))).to.equal(Infinity);
  });

  it('follows the tightest group above the process, under cgroups 2', () => {
    const files = {
      '/proc/self/cgroup': '0::/job/step\n',
      '/proc/self/mountinfo': '30 24 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw\n',
      '/sys/fs/cgroup/job/memory.max': `${2 * GiB}\n`,
      '/sys/fs/cgroup/job/step/memory.max': 'max\n',
      '/sys/fs/cgroup/job/cpu.max': 'max 100000\n',
      '/sys/fs/cgroup/job/step/cpu.max': '250000 100000\n',
    };
    expect(offer(files)).to.deep.equal([2, 3]);
  });

  it("follows a container's part of the tree, under cgroups 1", () => {
    const files = {
      '/proc/self/cgroup': '4:memory:/docker/abc\n2:cpu,cpuacct:/docker/abc\n',
      '/proc/self/mountinfo':
        '31 24 0:27 /docker/abc /cg/memory ro - cgroup cgroup rw,memory\n' +
        '32 24 0:28 /docker/abc /cg/cpu ro - cgroup cgroup rw,cpu,cpuacct\n',
      '/cg/memory/memory.limit_in_bytes': `${GiB}\n`,
      '/cg/cpu/cpu.cfs_quota_us': '50000\n',
      '/cg/cpu/cpu.cfs_period_us': '100000\n',
    };
    expect(offer(files)).to.deep.equal([1, 1]);
    expect(offer({ ...files, '/cg/cpu/cpu.cfs_quota_us': '-1\n' })).to.deep.equal([1, 32]);
  });

  it("follows a Slurm job's variables", () => {
    expect(offer({}, { SLURM_MEM_PER_NODE: '2048', SLURM_CPUS_ON_NODE: '4' })).to.deep.equal([2, 4]);
    const perCore = { SLURM_MEM_PER_CPU: '512', SLURM_CPUS_PER_TASK: '2', SLURM_CPUS_ON_NODE: '8' };
    expect(offer({}, perCore)).to.deep.equal([1, 2]);
    expect(offer({}, { SLURM_MEM_PER_NODE: '0' })).to.deep.equal([64, 32]);
  });
});
