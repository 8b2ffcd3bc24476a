// What the machine, the container, the Slurm job and the shell's limits leave to this process.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { GiB, MiB } from '../../io/numbers.js';

/** Where the answers come from. Tests give their own. */
export interface System {
  readonly env: NodeJS.ProcessEnv;
  readonly memoryBytes: number;
  readonly cores: number;
  read(file: string): string | undefined;
}

// Measured on Node 20. A thread has an event loop, a stack, a heap and room for code, and
// while it loads its modules it has several of them open at once.
const OPEN_FILES = { process: 40, thread: 16 };
const ADDRESS_BYTES = { process: 2 * GiB, thread: 128 * MiB };

/** A file under /proc or /sys, which other systems lack. */
export function systemFile(file: string): string | undefined {
  try {
    return fs.readFileSync(file, 'utf8');
  } catch {
    return undefined;
  }
}

const thisSystem = (): System => ({
  env: process.env,
  memoryBytes: os.totalmem(),
  cores: os.availableParallelism(),
  read: systemFile,
});

/** "max", "unlimited", -1, 0 and nothing at all each mean that there is no limit. */
const asLimit = (value?: string | number): number => (Number(value) > 0 ? Number(value) : Infinity);

/** The folders of this process's control group and of all above it, in either version of cgroups. */
function controlGroups({ read }: System, controller: string): string[] {
  const groups = [...(read('/proc/self/cgroup') ?? '').matchAll(/^\d+:([^:]*):(.*)$/gm)];
  const mounts = /^(?:\S+ ){3}(\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$/gm;
  const folders: string[] = [];
  for (const [, root, mountPoint, type, options] of (read('/proc/self/mountinfo') ?? '').matchAll(mounts)) {
    if (type === 'cgroup' && !options.split(',').includes(controller)) continue;
    const group = groups.find(([, names]) => names.split(',').includes(type === 'cgroup' ? controller : ''));
    // A container sees only its own part of the tree.
    const steps = path.posix.relative(root, group?.[2] ?? root).split('/');
    const depth = steps[0] === '..' ? 0 : steps.length;
    for (let i = 0; i <= depth; i++) folders.push(path.posix.join(mountPoint, ...steps.slice(0, i)));
  }
  return folders;
}

function shellLimit({ read }: System, name: string): number {
  return asLimit(new RegExp(`^Max ${name} +(\\S+)`, 'm').exec(read('/proc/self/limits') ?? '')?.[1]);
}

/** `ulimit -v`, in bytes. */
export const addressSpace = (system = thisSystem()): number => shellLimit(system, 'address space');

const slurmCores = ({ env }: System): number =>
  Math.min(asLimit(env.SLURM_CPUS_PER_TASK), asLimit(env.SLURM_CPUS_ON_NODE));

export function memoryOnOffer(system = thisSystem()): number {
  const { env, read } = system;
  const files = ['memory.max', 'memory.high', 'memory.limit_in_bytes'];
  return Math.min(
    system.memoryBytes,
    ...controlGroups(system, 'memory').flatMap((group) => files.map((f) => asLimit(read(`${group}/${f}`)))),
    asLimit(env.SLURM_MEM_PER_NODE) * MiB,
    asLimit(env.SLURM_MEM_PER_CPU) * MiB * slurmCores(system),
    addressSpace(system) - ADDRESS_BYTES.process - ADDRESS_BYTES.thread,
  );
}

export function coresOnOffer(system = thisSystem()): number {
  const { read } = system;
  const quotas = controlGroups(system, 'cpu').map((group) => {
    const [quota, period] = read(`${group}/cpu.max`)?.split(' ') ?? [
      read(`${group}/cpu.cfs_quota_us`),
      read(`${group}/cpu.cfs_period_us`),
    ];
    return asLimit(Math.ceil(Number(quota) / Number(period)));
  });
  return Math.min(system.cores, slurmCores(system), ...quotas);
}

/** The most threads that `ulimit -n` and `ulimit -v` leave room for, beside a budget of `memoryBytes`. */
export function threadsAllowed(memoryBytes: number, system = thisSystem()): number {
  const byFiles = (shellLimit(system, 'open files') - OPEN_FILES.process) / OPEN_FILES.thread;
  const addressesLeft = addressSpace(system) - ADDRESS_BYTES.process - Math.min(memoryBytes, 4 * GiB);
  return Math.max(1, Math.floor(Math.min(byFiles, addressesLeft / ADDRESS_BYTES.thread)));
}
