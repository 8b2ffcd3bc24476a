// The experiment's options, checked before any work.
import { Command } from 'commander';
import { oneOf, wholeNumber, parseSize } from '../../io/options/values.js';
import { ALGORITHMS } from '../../engine/jobs/build/settings.js';
import { CHECK_METHODS } from '../../engine/jobs/check/options.js';
import { memoryBudget, mostThreads } from '../../engine/runtime/resources.js';
import { badInput } from '../../io/errors.js';
import { integer, repeatable } from '../cli/job-flags.js';
import { parsePeers, PEER_HELP, type Peer } from '../bench/programs.js';
import { asWords, dataSet, type DataSet } from './texts.js';

export interface Settings {
  /** Byte texts. Where an experiment takes one, it is the first. */
  readonly data: readonly DataSet[];
  readonly words: DataSet;
  readonly size: number;
  /** Ascending. */
  readonly sizes: readonly number[];
  /** Sizes around the budget and above `sizes`, which would take too long with every algorithm. */
  readonly largerSizes: readonly number[];
  readonly mem: number;
  readonly threads: number;
  readonly blockSize?: number;
  readonly algorithms: readonly string[];
  readonly methods: readonly string[];
  readonly peers: readonly Peer[];
  readonly only: readonly string[];
}

export interface Flags {
  readonly data: string[];
  readonly words: string;
  readonly size: string;
  readonly sizes?: string[];
  readonly seed: number;
  readonly mem: string;
  readonly threads?: number;
  readonly blockSize?: number;
  readonly algorithms: string[];
  readonly methods: string[];
  readonly peer?: string[];
  readonly only: string[];
  readonly output: string;
  readonly fresh?: boolean;
}

const LEAST_SIZE = 1024;

const list = (text: string): string[] => [...new Set(text.split(','))];

export function addFlags(program: Command, experiments: readonly string[]): Command {
  const listOption = (flags: string, description: string, all: readonly string[]): Command =>
    program.addOption(program.createOption(flags, description).argParser(list).default(all, all.join(',')));
  listOption('--only <list>', 'the experiments to run', experiments);
  listOption('--data <list>', 'files, generators or fetched corpora', ['text', 'dna-like', 'skyline']);
  listOption('--algorithms <list>', 'the algorithms to compare', ALGORITHMS);
  listOption('--methods <list>', 'the checkers to compare', CHECK_METHODS);
  return program
    .option('--peer <name=command>', PEER_HELP, repeatable)
    .option('--words <data>', 'a text to tokenise for the large alphabet, or a generator', 'words')
    .option('--size <size>', 'how much of each data set to take', '8Mi')
    .option(
      '--sizes <list>',
      'prefixes of the first data set (default: 1/4 to 2 times --size; for the first algorithm and peers also 1/2 and 3/2 of --mem)',
      list,
    )
    .option('--seed <n>', 'for the generators', integer, 1)
    .option('--mem <size>', 'the memory budget', '128Mi')
    .option('--threads <n>', 'most threads (default: the cores on offer)', integer)
    .option(
      '--block-size <symbols>',
      'sort every level in blocks of this size, even where it fits in RAM',
      integer,
    )
    .option('-o, --output <dir>', 'the folder for the results and, meanwhile, for the work', 'results')
    .option('--fresh', 'measure everything again, rather than go on');
}

function sizeOf(given: string | number, option: string): number {
  const bytes = parseSize(given, option);
  if (bytes >= LEAST_SIZE) return bytes;
  throw badInput(`${option} ${given} is too little to measure. Give at least 1Ki.`);
}

function byteTexts(given: readonly string[], seed: number): DataSet[] {
  const sets = given.map((name) => dataSet(name, seed));
  return sets.map((data, i) => {
    if (data.symbolBytes !== 1)
      throw badInput(`--data takes texts of bytes. Give "${data.name}" to --words.`);
    return sets.some((other) => other !== data && other.name === data.name)
      ? { ...data, name: given[i] }
      : data;
  });
}

export function settingsOf(flags: Flags, experiments: readonly string[]): Settings {
  const mem = memoryBudget(flags);
  const size = sizeOf(flags.size, '--size');
  const sizes =
    flags.sizes?.map((one) => sizeOf(one, '--sizes')) ??
    [0.25, 0.5, 1, 2].map((factor) => Math.floor(factor * size));
  const chosen = (key: 'algorithms' | 'methods' | 'only', all: readonly string[]): string[] =>
    flags[key].map((name) => oneOf(name, all, `--${key}`));
  return {
    data: byteTexts(flags.data, flags.seed),
    words: asWords(dataSet(flags.words, flags.seed)),
    size,
    sizes: sizes.toSorted((a, b) => a - b),
    largerSizes: flags.sizes ? [] : [mem / 2, 1.5 * mem].map(Math.floor).filter((bytes) => bytes > 2 * size),
    mem,
    threads: mostThreads(flags),
    blockSize: flags.blockSize === undefined ? undefined : wholeNumber(flags.blockSize, 16, '--block-size'),
    algorithms: chosen('algorithms', ALGORITHMS),
    methods: chosen('methods', CHECK_METHODS),
    peers: parsePeers(flags.peer ?? [], ALGORITHMS),
    only: chosen('only', experiments),
  };
}
