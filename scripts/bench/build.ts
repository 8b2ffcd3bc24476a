// npm run bench: what one build costs, by phase, beside other programs.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { generate, GENERATORS } from '../../datasets/generators.js';
import { prefix, save } from '../../datasets/prefix.js';
import { statReadable } from '../../engine/format/input-file.js';
import { wholeNumber, parseSize } from '../../io/options/values.js';
import { memoryBudget, mostThreads } from '../../engine/runtime/resources.js';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import { integer, repeatable } from '../cli/job-flags.js';
import { chartOf, OUR_NAME, runBenchmark, tableOf } from './benchmark.js';
import { toSvg } from './charts.js';
import { alignColumns } from './columns.js';
import { describeMachine, parsePeers, PEER_HELP } from './programs.js';
import { inWorkFolder, runScript, signal, writableFolder } from './script.js';

interface Flags {
  readonly generator: string;
  readonly size?: string;
  readonly mem: string;
  readonly threads?: number;
  readonly tmp: string;
  readonly runs: number;
  readonly build?: string;
  readonly peer?: string[];
  readonly json?: boolean;
  readonly svg?: string;
}

const GENERATED_SIZE = '64Mi';

/** The user's file itself, or a prefix of it or a generated text at `copy`. */
async function prepareInput(file: string | undefined, flags: Flags, copy: string) {
  const held = file === undefined ? Infinity : statReadable(file, 'input').size;
  const inputBytes = Math.min(held, parseSize(flags.size ?? (file ? held : GENERATED_SIZE), '--size'));
  if (inputBytes === 0) throw badInput('An empty text has no cost per byte. Name another file or --size.');
  if (inputBytes === held) return { input: path.resolve(file!), inputBytes };
  const chunks = file ? prefix(fs.createReadStream(file), inputBytes) : generate(flags.generator, inputBytes);
  await save(chunks, copy, signal);
  return { input: copy, inputBytes };
}

async function bench(file: string | undefined, flags: Flags, work: string): Promise<void> {
  const peers = parsePeers(flags.peer ?? [], [OUR_NAME]);
  const budget = {
    mem: memoryBudget(flags),
    threads: mostThreads(flags),
    runs: wholeNumber(flags.runs, 1, '--runs'),
  };
  if (flags.svg) writableFolder(path.dirname(flags.svg), '--svg');
  const { input, inputBytes } = await prepareInput(file, flags, path.join(work, 'input'));
  const symbols = file ? [] : ['--symbol-bytes', `${GENERATORS.get(flags.generator)!.symbolBytes}`];
  const buildFlags = [...symbols, ...(flags.build?.match(/\S+/g) ?? [])];
  const name = file ? path.basename(file) : `generated ${flags.generator}`;
  const title = `${name}, ${formatBytes(inputBytes)}; memory budget ${formatBytes(budget.mem)}, threads: ${budget.threads}`;

  const setting = { input, inputBytes, folder: path.join(work, 'run'), ...budget, flags: buildFlags, signal };
  const programs = await runBenchmark(setting, peers);
  const machine = describeMachine();
  const result = { version: 1, machine, input: name, inputBytes, ...budget, buildFlags, programs };
  console.log(
    flags.json ? JSON.stringify(result) : [title, ...alignColumns(tableOf(programs, inputBytes))].join('\n'),
  );
  if (flags.svg) fs.writeFileSync(flags.svg, await toSvg(chartOf(programs, inputBytes, title)));
  for (const { name, failure } of programs) if (failure) console.error(`${name} failed: ${failure}`);
  if (programs.some(({ failure }) => failure)) process.exitCode = 3;
  if (programs.some(({ sameArray }) => sameArray === false)) process.exitCode = 1;
}

const program = new Command('bench')
  .description('Time, peak memory, peak disk and I/O of a build, by phase and beside other programs.')
  .argument('[file]', 'the text (default: a generated one)')
  .option('--size <size>', `take this much of it (default: the whole file, or ${GENERATED_SIZE})`)
  .option('--generator <name>', `without a file: ${[...GENERATORS.keys()].join(', ')}`, 'text')
  .option('--mem <size>', 'the memory budget', '128Mi')
  .option('--threads <n>', 'most threads (default: the cores on offer)', integer)
  .option('--tmp <dir>', 'where the arrays and temp files go, until the end', '.')
  .option('--runs <n>', 'run each program this often, and report its median run', integer, 1)
  .option('--build <flags>', "more flags for the build, as in --build='--lcp --verify none'")
  .option('--peer <name=command>', PEER_HELP, repeatable)
  .option('--json', 'print the result as one JSON object')
  .option('--svg <file>', 'also draw the programs side by side')
  .action((file: string | undefined, flags: Flags) =>
    inWorkFolder(flags.tmp, (work) => bench(file, flags, work)),
  );
await runScript(program);
