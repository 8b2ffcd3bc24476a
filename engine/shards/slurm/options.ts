// What a user says about Slurm, and what each task may then use.
import { badInput } from '../../../io/errors.js';
import { wholeNumber } from '../../../io/options/values.js';
import { listOf, NUMBER, SWITCH, TEXT, type Schema } from '../../../io/options/arguments.js';
import type { JobOptions } from '../../options/options.js';
import { DEFAULT_MEMORY, limitsFor, memoryBudget } from '../../runtime/resources.js';

export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  /** The limit of each task, as sbatch takes it. Default: the partition's. */
  readonly time?: string;
  /** The most tasks that run at once. */
  readonly maxRunning?: number;
  /** More options for sbatch, each one word such as "--qos=long". */
  readonly sbatch?: readonly string[];
  /** Returns once the jobs are submitted. */
  readonly detach?: boolean;
}

export const SLURM_OPTIONS: Schema<SlurmOptions> = {
  partition: TEXT,
  account: TEXT,
  time: TEXT,
  maxRunning: NUMBER,
  sbatch: listOf(TEXT),
  detach: SWITCH,
};

export interface SlurmJobOptions extends JobOptions {
  readonly slurm: SlurmOptions;
}

const DEFAULT_THREADS = 2;

/** With any of these, the jobs could not be found again or would run out of order. */
const RESERVED = [
  ...['array', 'job-name', 'output', 'error', 'dependency', 'wrap', 'wait', 'test-only', 'quiet', 'uid'],
  'clusters',
];

/** The one cluster that the environment names, if any. sbatch lets the second variable override the first. */
export function namedCluster(): string | undefined {
  const variable = ['SBATCH_CLUSTERS', 'SLURM_CLUSTERS'].findLast((name) => process.env[name]);
  const cluster = variable && process.env[variable];
  if (!cluster || !/,|^all$/i.test(cluster)) return cluster;
  throw badInput(
    `${variable} is "${cluster}", but jobs that wait for each other need one cluster. Name one.`,
  );
}

export function checkSlurmOptions({ maxRunning, sbatch = [] }: SlurmOptions): void {
  if (maxRunning !== undefined) wholeNumber(maxRunning, 1, '--max-running');
  namedCluster();
  for (const option of sbatch) {
    const name = /^--([a-z][\w-]*)(=|$)/.exec(option)?.[1];
    if (!name)
      throw badInput(`--sbatch takes one long option, such as --sbatch=--qos=long, not "${option}".`);
    // sbatch parses with getopt_long, which takes the start of a name for the whole.
    const meant = RESERVED.find((reserved) => reserved.startsWith(name));
    if (!meant) continue;
    const spelled = meant === name ? `--${name}` : `--${name}, which stands for --${meant}`;
    const reason =
      meant === 'clusters' ? 'name the cluster in SLURM_CLUSTERS' : 'the jobs depend on its value';
    throw badInput(`--sbatch cannot take ${spelled}: ${reason}.`);
  }
}

/** The login node's memory and cores say nothing about the other nodes'. */
export function taskBudget({ mem = DEFAULT_MEMORY, threads = DEFAULT_THREADS }: JobOptions): {
  mem: number;
  threads: number;
} {
  const bytes = memoryBudget({ mem });
  return { mem: bytes, threads: limitsFor(bytes, wholeNumber(threads, 1, '--threads')).threads };
}
