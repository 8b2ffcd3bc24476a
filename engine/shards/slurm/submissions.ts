// What is handed to sbatch. Paths reach it as arguments and the script as quoted words, never as #SBATCH lines.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { badInput } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';
import { wholeNumber, type JobOptions } from '../../options/options.js';
import { DEFAULT_MEMORY, limitsFor, memoryBudget } from '../../runtime/resources.js';
import type { ShardOptions, SlurmOptions } from '../options.js';
import { tasksOf, type ShardedBuild } from '../plan.js';
import type { Stage } from '../task-status.js';
import { jobName, logName } from './queue.js';

export interface Submission {
  readonly stage: Stage;
  /** The task that index 0 stands for, and the array's indexes. The publishing job has none. */
  readonly offset: number;
  readonly indexes: readonly number[];
}

const PROGRAM = fileURLToPath(new URL('../../../scripts/suffixmill.js', import.meta.url));
const DEFAULT_THREADS = 2;
/** Slurm's own default, for a dry run that cannot ask. */
const DEFAULT_ARRAY_LIMIT = 1001;
/** A job's limit also covers the file pages that wait to be written. */
const MEMORY_MARGIN = 1.125;
const PUBLISHING_MEMORY = 512 * MiB;

const OURS = ['array', 'job-name', 'output', 'error', 'dependency', 'wrap', 'wait', 'clusters', 'test-only'];

export function checkSlurmOptions({ maxRunning, sbatch = [] }: SlurmOptions): void {
  if (maxRunning !== undefined) wholeNumber(maxRunning, 1, '--max-running');
  for (const option of sbatch) {
    const name = /^--([a-z][\w-]*)(=|$)/.exec(option)?.[1];
    if (!name)
      throw badInput(`--sbatch takes one long option, such as --sbatch=--qos=long, not "${option}".`);
    if (OURS.includes(name))
      throw badInput(`--sbatch cannot take --${name}: the build depends on its own choice.`);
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

/** Arrays for the tasks with these ascending numbers. */
export function arraysOf(stage: Stage, numbers: readonly number[], limit: number): Submission[] {
  const arrays = new Map<number, number[]>();
  for (const number of numbers) {
    const offset = number - (number % limit);
    if (!arrays.has(offset)) arrays.set(offset, []);
    arrays.get(offset)!.push(number - offset);
  }
  return [...arrays].map(([offset, indexes]) => ({ stage, offset, indexes }));
}

export const PUBLISHING: Submission = { stage: 'publish', offset: 0, indexes: [] };

/** The jobs that a submission waits for, of those before it. Slurm limits each array apart, so they take turns. */
export const awaitedBy = <Job extends { stage: Stage }>(
  { stage }: Submission,
  before: readonly Job[],
  { maxRunning }: SlurmOptions,
): Job[] =>
  before.filter(
    (job) => stage === 'publish' || maxRunning !== undefined || (stage === 'build' && job.stage === 'read'),
  );

function ranges(indexes: readonly number[]): string {
  const runs: number[][] = [];
  for (const index of indexes) {
    if (runs.at(-1)?.at(-1) === index - 1) runs.at(-1)![1] = index;
    else runs.push([index]);
  }
  return runs.map((run) => run.join('-')).join(',');
}

const quoted = (word: string): string =>
  /^[\w%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

export function sbatchArguments(
  build: ShardedBuild,
  { stage, offset, indexes }: Submission,
  options: ShardOptions,
): string[] {
  const { partition, account, time, maxRunning, sbatch = [] } = options.slurm!;
  const { mem, threads } = stage === 'publish' ? { mem: PUBLISHING_MEMORY, threads: 1 } : taskBudget(options);
  const logs = path.resolve(build.layout.logs);
  // A backslash turns sbatch's patterns off, and cannot be escaped. The script writes to the log in any case.
  const output = logs.includes('\\')
    ? '/dev/null'
    : `${logs.replaceAll('%', '%%')}/${logName(stage, offset, '%a')}`;
  const passed = Object.entries({ partition, account, time }).filter(([, value]) => value !== undefined);
  return [
    '--parsable',
    `--job-name=${jobName(build, stage, offset)}`,
    ...(stage === 'publish' ? [] : [`--array=${ranges(indexes)}${maxRunning ? `%${maxRunning}` : ''}`]),
    '--nodes=1',
    '--ntasks=1',
    `--cpus-per-task=${stage === 'read' ? 1 : threads}`,
    ...(sbatch.some((option) => option.startsWith('--mem-per-'))
      ? []
      : [`--mem=${Math.ceil((mem * MEMORY_MARGIN) / MiB)}M`]),
    '--requeue',
    '--chdir=/',
    '--open-mode=append',
    `--output=${output}`,
    ...passed.map(([name, value]) => `--${name}=${value}`),
    ...sbatch,
  ];
}

export function batchScript(
  build: ShardedBuild,
  { stage, offset }: Submission,
  options: ShardOptions,
): string {
  const { mem, threads } = taskBudget(options);
  const tmp = stage === 'build' && options.tmp !== undefined ? [`--tmp=${path.resolve(options.tmp)}`] : [];
  const words = [process.execPath, PROGRAM, 'shard-task', `--mem=${mem}`, `--threads=${threads}`, ...tmp];
  const task = [...words, path.resolve(build.prefix), build.plan.id, stage].map(quoted).join(' ');
  const number = stage === 'publish' ? '0' : `"$((${offset} + SLURM_ARRAY_TASK_ID))"`;
  const log = `${quoted(path.resolve(build.layout.logs))}/"${logName(stage, offset, '${SLURM_ARRAY_TASK_ID}')}"`;
  return `#!/bin/sh\nexec ${task} ${number} >>${log} 2>&1\n`;
}

/** `afterok` would leave a job in the queue for ever once a task fails. Each job checks for what it needs. */
export const dependencyOn = (ids: readonly string[]): string[] =>
  ids.length > 0 ? [`--dependency=afterany:${ids.join(':')}`] : [];

/** The submissions of a whole build, as a shell would make them. */
export function scriptsFor(build: ShardedBuild, options: ShardOptions, limit?: number): string {
  const { parts } = build.plan;
  const large = [...parts.keys()].filter((i) => parts[i].lanes > 1);
  const submissions = [
    ...arraysOf('read', large, limit || DEFAULT_ARRAY_LIMIT),
    ...arraysOf('build', [...tasksOf(build.plan).keys()], limit || DEFAULT_ARRAY_LIMIT),
    PUBLISHING,
  ].map((submission, i) => ({ ...submission, id: `job${i + 1}` }));
  const commands = submissions.map((submission, i) => {
    const awaited = awaitedBy(submission, submissions.slice(0, i), options.slurm!).map(({ id }) => `$${id}`);
    const words = [...sbatchArguments(build, submission, options).map(quoted), ...dependencyOn(awaited)];
    const end = `END_${build.plan.id}`;
    return `${submission.id}=$(sbatch ${words.join(' ')} <<'${end}'\n${batchScript(build, submission, options)}${end}\n)`;
  });
  return commands.join('\n\n');
}
