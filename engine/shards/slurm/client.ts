// Slurm's commands. No shell is involved, so every argument stays one word.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { badInput, errnoOf, SuffixmillError } from '../../../io/errors.js';
import { MiB } from '../../../io/numbers.js';

const COMMANDS = ['sbatch', 'squeue', 'scontrol', 'scancel'] as const;
type Command = (typeof COMMANDS)[number];

// These would hide jobs from squeue, or change what sbatch submits. The cluster is passed as an argument.
const MISLEADING = /^(SQUEUE_.*|SCANCEL_.*|SLURM_CLUSTERS|SBATCH_(CLUSTERS|ARRAY_INX|WAIT|ERROR))$/;

const noSlurm = (command: string): Error =>
  badInput(
    `Slurm is not installed here: there is no ${command} on the PATH. Run this on a cluster's login node, or leave out --slurm to work on this machine.`,
  );

const isOnPath = (command: string): boolean =>
  (process.env.PATH ?? '').split(path.delimiter).some((folder) => fs.existsSync(path.join(folder, command)));

export const hasSlurm = (): boolean => COMMANDS.every(isOnPath);

/** Returns what the command printed. */
export function slurm(
  command: Command,
  cluster: string | undefined,
  given: readonly string[],
  input = '',
): Promise<string> {
  const args = cluster === undefined ? given : [`--clusters=${cluster}`, ...given];
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !MISLEADING.test(name)));
  return new Promise((resolve, reject) => {
    const child = execFile(command, args, { env, maxBuffer: 256 * MiB }, (error, stdout, stderr) => {
      if (!error) return resolve(stdout);
      if (errnoOf(error) === 'ENOENT') return reject(noSlurm(command));
      const said = stderr.trim().replaceAll('\n', '; ') || error.message;
      // sbatch mostly fails on a partition, an account or a limit that the user has named.
      reject(
        new SuffixmillError(command === 'sbatch' ? 'BAD_INPUT' : 'RESOURCE', `${command} failed: ${said}.`),
      );
    });
    // A command that ends without reading says why by itself.
    child.stdin!.on('error', () => {}).end(input);
  });
}

/**
 * Whether sbatch refused for the number of jobs: under a limit of the account or the QOS, such as
 * AssocMaxSubmitJobLimit, or under MaxJobCount, at which it retries for two minutes first.
 */
export const isOverJobLimit = (error: unknown): boolean =>
  /(Max|Grp)SubmitJob|MaxJobCount|job queue full|temporarily unable to accept job/.test(String(error));

/** The most tasks in an array whose indexes start at 0. */
export async function arrayLimit(cluster?: string): Promise<number> {
  const config = await slurm('scontrol', cluster, ['show', 'config']);
  const limits = [/^MaxArraySize\s*=\s*(\d+)/m, /^MaxJobCount\s*=\s*(\d+)/m, /\bmax_array_tasks=(\d+)/];
  return Math.min(...limits.map((name) => Number(name.exec(config)?.[1] ?? Infinity)));
}

export async function requireSlurm(cluster?: string): Promise<void> {
  for (const command of COMMANDS) if (!isOnPath(command)) throw noSlurm(command);
  if ((await arrayLimit(cluster)) === 0) {
    throw badInput('This cluster allows no job arrays: its MaxArraySize is 0. Use one job, without --slurm.');
  }
}
