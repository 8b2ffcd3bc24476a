import { Option, type Command } from 'commander';
import { check, planCheck, type CheckOptions, type CheckResult } from '../../engine/index.js';
import { CHECK_METHODS } from '../../engine/jobs/check/options.js';
import { addArrayFlags, describeScans } from '../cli/array-flags.js';
import { addJobFlags, integer, runAndPrint, type JobFlags } from '../cli/job-flags.js';

function describe(result: CheckResult): string[] {
  const { ok, faults, method, entries, files, sparse, order, seed, falsePassChance } = result;
  const how = `method ${method}${seed === undefined ? '' : `, seed ${seed}`}`;
  if (!ok) return [`FAILED (${how})`, ...faults.map(({ condition, message }) => `${condition}: ${message}`)];
  const arrays = files.lcp ? `${files.sa} and ${files.lcp} are` : `${files.sa} is`;
  const subject = result.shards ? `the arrays of all ${result.shards.length} shards are` : arrays;
  const depth = order === undefined ? '' : ` to a depth of ${order}`;
  const chance = falsePassChance > 0 ? `at most ${falsePassChance.toExponential(1)}` : '0';
  return [
    `OK: ${subject} right${depth} (${entries} entries, ${how}).`,
    ...(result.checksumsCompared ? ['The checksums match the manifest.'] : []),
    ...(sparse
      ? ['A sparse check proves the order and the LCP values. It cannot see missing suffixes.']
      : []),
    `Chance of a false pass: ${chance}.`,
  ];
}

export function register(program: Command): void {
  const command = program
    .command('check')
    .description('prove a suffix array and its LCP array right, or name what is wrong');
  addArrayFlags(command)
    .addOption(new Option('--method <name>', 'how to check (default: exact)').choices(CHECK_METHODS))
    .option('--sparse', 'the array holds only some suffixes (by fingerprint)')
    .option('--order <k>', 'the array is sorted by the first k symbols only (by fingerprint)', integer)
    .option('--seed <text>', 'repeat a run of a fingerprint method (default: a random one)')
    .option('--dry-run', 'print the I/O and the disk that it would take, and stop');
  addJobFlags(command).action(async (name: string, flags: CheckOptions & JobFlags) => {
    if (flags.dryRun)
      return void (await runAndPrint(flags, (options) => planCheck(name, options), describeScans));
    const result = await runAndPrint(flags, (options) => check(name, options), describe);
    if (!result.ok) process.exitCode = 1;
  });
}
