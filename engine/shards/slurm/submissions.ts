// What is handed to sbatch. Paths reach it as arguments and the script as quoted words, never as #SBATCH lines.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { MiB } from '../../../io/numbers.js';
import { isDone, logsFolder, tasksIn, type Step, type Workflow } from '../steps/workflow.js';
import { taskBudget, type SlurmJobOptions } from './options.js';
import { jobName, logName } from './queue.js';

/** One job array. */
export interface Submission {
  readonly step: Step;
  /** The task that index 0 stands for. */
  readonly offset: number;
  readonly indexes: readonly number[];
}

export interface SubmittedJob {
  readonly id: string;
  readonly step: string;
}

const PROGRAM = fileURLToPath(new URL('../../../scripts/suffixmill.js', import.meta.url));
/** Slurm's own default, for a dry run that cannot ask. */
const DEFAULT_ARRAY_LIMIT = 1001;
/** A job's limit also covers the file pages that wait to be written. */
const MEMORY_MARGIN = 1.125;
const LIGHT_BUDGET = { mem: 512 * MiB, threads: 1 };

/** An array for as many of these ascending tasks as one holds, from the first on. */
export function firstArray(step: Step, tasks: readonly number[], limit: number, most = limit): Submission {
  const offset = tasks[0] - (tasks[0] % limit);
  const indexes = tasks.slice(0, most).map((task) => task - offset);
  return { step, offset, indexes: indexes.filter((index) => index < limit) };
}

export const ofEarlierSteps = (
  { steps }: Workflow,
  step: Step,
  jobs: readonly SubmittedJob[],
): SubmittedJob[] =>
  jobs.filter((job) => steps.findIndex(({ name }) => name === job.step) < steps.indexOf(step));

/**
 * `afterok` would leave a job in the queue for ever once a task fails, so each task checks for what it needs.
 * Slurm limits the running tasks of each array apart, so under `maxRunning` a step's arrays take turns.
 */
export function dependencyOf(
  workflow: Workflow,
  step: Step,
  jobs: readonly SubmittedJob[],
  { slurm }: SlurmJobOptions,
): string[] {
  const awaited = slurm.maxRunning === undefined ? ofEarlierSteps(workflow, step, jobs) : jobs;
  return awaited.length > 0 ? [`--dependency=afterany:${awaited.map((job) => job.id).join(':')}`] : [];
}

function budgetOf(
  { isLight, threads: most = Infinity }: Step,
  options: SlurmJobOptions,
): typeof LIGHT_BUDGET {
  const { mem, threads } = taskBudget(options);
  return isLight
    ? { mem: Math.min(mem, LIGHT_BUDGET.mem), threads: LIGHT_BUDGET.threads }
    : { mem, threads: Math.min(threads, most) };
}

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

/** Without B, --signal goes only to what srun starts. A task is the batch script itself. */
const signallingTask = (option: string): string => option.replace(/^(--sig\w*=)(?!R?B)(R?):?/i, '$1B$2:');

export function sbatchArguments(
  workflow: Workflow,
  { step, offset, indexes }: Submission,
  options: SlurmJobOptions,
): string[] {
  const { partition, account, time, maxRunning, sbatch = [] } = options.slurm;
  const { mem, threads } = budgetOf(step, options);
  const logs = logsFolder(workflow);
  // A backslash turns sbatch's patterns off, and cannot be escaped. The script writes to the log in any case.
  const output = logs.includes('\\')
    ? '/dev/null'
    : `${logs.replaceAll('%', '%%')}/${logName(step.name, offset, '%a')}`;
  const passed = Object.entries({ partition, account, time }).filter(([, value]) => value !== undefined);
  return [
    '--parsable',
    `--job-name=${jobName(workflow, step.name, offset)}`,
    `--array=${ranges(indexes)}${maxRunning ? `%${maxRunning}` : ''}`,
    '--nodes=1',
    '--ntasks=1',
    `--cpus-per-task=${threads}`,
    ...(sbatch.some((option) => option.startsWith('--mem-per-'))
      ? []
      : [`--mem=${Math.ceil((mem * MEMORY_MARGIN) / MiB)}M`]),
    '--requeue',
    '--chdir=/',
    '--open-mode=append',
    `--output=${output}`,
    ...passed.map(([name, value]) => `--${name}=${value}`),
    // Last, so that one which lacks its value cannot swallow another.
    ...sbatch.map(signallingTask),
  ];
}

export function batchScript(
  workflow: Workflow,
  { step, offset }: Submission,
  options: SlurmJobOptions,
): string {
  const { mem, threads } = budgetOf(step, options);
  const tmp = options.tmp === undefined || step.isLight ? [] : [`--tmp=${path.resolve(options.tmp)}`];
  const words = [process.execPath, PROGRAM, 'shard-task', `--mem=${mem}`, `--threads=${threads}`, ...tmp];
  const task = [...words, workflow.kind, path.resolve(workflow.source), workflow.id, step.name].map(quoted);
  const log = `${quoted(logsFolder(workflow))}/"${logName(step.name, offset, '${SLURM_ARRAY_TASK_ID}')}"`;
  return `#!/bin/sh\nexec ${task.join(' ')} "$((${offset} + SLURM_ARRAY_TASK_ID))" >>${log} 2>&1\n`;
}

/** The submissions of the tasks that are not done, as a shell would make them. */
export function scriptsFor(workflow: Workflow, options: SlurmJobOptions, limit?: number): string {
  const [jobs, commands, end] = [[] as SubmittedJob[], [] as string[], `END_${workflow.id}`];
  for (const step of workflow.steps) {
    for (const tasks = tasksIn(step).filter((task) => !isDone(workflow, step, task)); tasks.length > 0;) {
      const array = firstArray(step, tasks, limit || DEFAULT_ARRAY_LIMIT);
      const words = [
        ...dependencyOf(workflow, step, jobs, options),
        ...sbatchArguments(workflow, array, options).map(quoted),
      ];
      const name = `job${jobs.length + 1}`;
      commands.push(
        `${name}=$(sbatch ${words.join(' ')} <<'${end}'\n${batchScript(workflow, array, options)}${end}\n)`,
      );
      jobs.push({ id: `\${${name}%;*}`, step: step.name });
      tasks.splice(0, array.indexes.length);
    }
  }
  return commands.join('\n\n');
}
