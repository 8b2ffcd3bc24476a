// Prints a table for docs/performance.md: how fast each input becomes a text and its table, with no sorting after it.
// Each input is read in a process of its own, on a job thread as in a build, so that its peak memory is its own.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { Command } from 'commander';
import { onJobThread } from '../../engine/calls/on-job-thread.js';
import type { CorpusOptions } from '../../engine/corpus/index.js';
import type { JobOptions } from '../../engine/options/options.js';
import { MiB } from '../../io/numbers.js';
import { addCorpusFlags } from '../cli/corpus-flags.js';
import { integer } from '../cli/job-flags.js';
import { returnToCallersFolder } from '../cli/npm-script.js';

/** Returns the input's row. The time is all threads' processor time, their start included. */
export async function readOnce(input: string, options: CorpusOptions & JobOptions): Promise<string> {
  const { withDir } = await import('tmp-promise');
  const { resolveCorpus, writeCorpus } = await import('../../engine/corpus/index.js');
  const read = async ({ path: folder }: { path: string }): Promise<string> => {
    const [prefix, textPath, docsPath, workFolder] = ['x', 'x.text', 'x.docs', 'work'].map((name) =>
      path.join(folder, name),
    );
    const corpus = await resolveCorpus([input], { ...options, output: prefix });
    const before = process.cpuUsage();
    const { text, seconds, peakMemoryBytes } = await writeCorpus(
      corpus,
      { prefix, textPath, docsPath, workFolder },
      options,
    );
    const { user, system } = process.cpuUsage(before);
    const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(0)} MB`;
    const speeds = [(user + system) / 1e6, seconds].map((time) => `${megabytes(text.size / time)}/s`);
    const sizes = [corpus.survey.bytes, text.size].map(megabytes);
    return `| ${[path.basename(input), ...sizes, ...speeds, `${Math.ceil(peakMemoryBytes / MiB)} MiB`].join(' | ')} |`;
  };
  return withDir(read, { tmpdir: options.tmp, unsafeCleanup: true });
}

if (isMainThread) {
  const program = new Command('bench:reading')
    .description('The speed and the peak memory of reading each input alone.')
    .argument('<inputs...>', 'files or folders')
    .option('--mem <size>', 'the budget')
    .option('--threads <n>', 'the most threads', integer)
    .option('--tmp <folder>', 'where the text is written');
  addCorpusFlags(program).parse();
  returnToCallersFolder(program.name());
  const chosen = process.env.SUFFIXMILL_BENCH_INPUT;
  if (chosen)
    console.log(
      await onJobThread<typeof readOnce>('../scripts/bench/reading.js', 'readOnce')(chosen, program.opts()),
    );
  else {
    console.log('| Input | Stored | Text | Text a processor second | Text a second | Peak memory |');
    console.log('| --- | --: | --: | --: | --: | --: |');
    for (const input of program.args) {
      const env = { ...process.env, SUFFIXMILL_BENCH_INPUT: input };
      const args = [fileURLToPath(import.meta.url), ...process.argv.slice(2)];
      process.exitCode ||= spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status ?? 3;
    }
  }
}
