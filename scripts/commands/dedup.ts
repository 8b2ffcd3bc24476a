import { InvalidArgumentError, Option, type Command } from 'commander';
import {
  dedup,
  type DedupOptions,
  type DuplicateRange,
  type SourceShare,
  type TestDocument,
} from '../../engine/index.js';
import { details, headline, Leaders } from '../cli/dedup-summary.js';
import {
  addJobFlags,
  integer,
  outputPath,
  repeatable,
  runWithFlags,
  type JobFlags,
} from '../cli/job-flags.js';
import { bedLine, metadataField, originFields, placeField, printList } from '../cli/result-stream.js';
import { addSlurmFlags, withSlurmOptions, type SlurmFlags } from '../cli/shard-slurm-flags.js';
import { printLines, printMessage } from '../cli/terminal.js';

type DedupFlags = JobFlags & SlurmFlags & Omit<DedupOptions, 'slurm' | 'mem'> & { readonly bed?: boolean };
type Listeners = Pick<DedupOptions, 'onRange' | 'onSource' | 'onTestDocument'>;

const HEADING = 'source\tdocument\tstart\tend\tcopy in\tdocument\toffset';

const row = ({ start, end, copy, ...origin }: DuplicateRange): string =>
  `${originFields(origin)}\t${start}\t${end}\t${originFields(copy)}\t${copy.offset}${metadataField(origin)}`;

/** A feature is named after its other copy. */
const bedRow = ({ name, start, end, copy }: DuplicateRange): string =>
  bedLine(name!, start, end, `${copy.name || placeField(copy)}:${copy.offset}`, '+');

function share(text: string): number {
  const number = /^(\d+\.?\d*|\.\d+)%?$/.test(text) ? parseFloat(text) : NaN;
  if (Number.isNaN(number)) throw new InvalidArgumentError('It takes a share, such as 0.8 or 80%.');
  return text.endsWith('%') ? number / 100 : number;
}

function runDedup(index: string, { bed, ...given }: DedupFlags, listeners: Listeners) {
  return runWithFlags(withSlurmOptions(given), async (options) => {
    if (bed) {
      const { ShardSet } = await import('../../engine/jobs/query/shard-set.js');
      const shards = await ShardSet.open(index, options);
      shards.close();
      shards.requireNames();
    }
    // A progress bar and rows on one terminal would overwrite each other. A notice takes the bar away.
    let listing = false;
    const onProgress: DedupOptions['onProgress'] = (progress) => {
      if (listing) return;
      listing = !!listeners.onRange && process.stdout.isTTY === true && progress.phase.endsWith('ranges');
      if (listing) options.onNotice?.(given.json || bed ? '' : HEADING);
      else options.onProgress?.(progress);
    };
    return dedup(index, { ...options, ...listeners, onProgress });
  });
}

/** Each list is printed as it comes, since any may be longer than memory allows. */
function printJson(index: string, flags: DedupFlags): Promise<void> {
  const lists = flags.output === undefined;
  return printList<object>({ jsonField: lists ? 'ranges' : 'sources', line: String }, (add) =>
    runDedup(index, flags, {
      onRange: lists ? add : undefined,
      onSource: (source) => add(source, 'sources'),
      onTestDocument: (document) => add(document, 'testDocuments'),
    }),
  );
}

async function printText(index: string, flags: DedupFlags): Promise<void> {
  const [sources, tests] = [new Leaders<SourceShare>(), new Leaders<TestDocument>()];
  const lists = flags.output === undefined;
  let result: Awaited<ReturnType<typeof runDedup>> | undefined;
  let unnamed = 0;
  await printList({ line: flags.bed ? bedRow : row }, async (add) => {
    const onRange = (range: DuplicateRange): unknown => (flags.bed && !range.name ? unnamed++ : add(range));
    return (result = await runDedup(index, flags, {
      onRange: lists ? onRange : undefined,
      onSource: sources.add,
      onTestDocument: (test) => test.share > 0 && tests.add({ ...test, ranges: test.ranges.slice(0, 1) }),
    }));
  });
  if (!result) return;
  const first = 'complete' in result ? result.jobs.map((job) => `Submitted job ${job}.`) : [headline(result)];
  const rest = 'complete' in result ? [] : details(result, sources, tests);
  if (unnamed > 0) printMessage(`Ranges in documents that have no name are left out of the BED: ${unnamed}.`);
  if (!lists) printLines(first.join('\n'));
  const told = lists ? [...first, ...rest] : rest;
  if (!flags.quiet && told.length > 0) printMessage(told.join('\n'));
}

export function register(program: Command): void {
  const command = program
    .command('dedup')
    .description('list repeated passages or those of a test set, or write the corpus without them')
    .argument('<index>', "the index's prefix, or any of its files")
    .requiredOption('--min-length <n>', 'the shortest repeat that counts, in symbols', integer)
    .option('--remove-all', 'count the first occurrence of a repeat as a duplicate too')
    .option(
      '--protect <glob>',
      'sources that lose nothing, while their repeats elsewhere go; may be repeated',
      repeatable,
    )
    .option('--per-shard', 'take each shard of a sharded index alone, which misses the repeats between them')
    .optionsGroup('A test set:')
    .option('--against <inputs...>', 'find only what also occurs in these files or folders')
    .option(
      '--against-field <name>',
      'the field that holds their text; may be repeated (default: text)',
      repeatable,
    )
    .option('--against-format <name>', 'their format, as for build (default: by extension, else raw)')
    .option('--against-encoding <name>', 'their code page, as for build')
    .optionsGroup('Output:')
    .option(
      '-o, --output <file>',
      'write the corpus without the duplicates; end with / for a file per source',
      outputPath,
    )
    .addOption(
      new Option('--bed', 'list the ranges as BED, for FASTA and FASTQ').conflicts(['json', 'output']),
    )
    .option('--force', 'replace an output file that exists')
    .option('--min-document <n>', 'leave out the documents that end up shorter than this', integer)
    .option(
      '--drop-documents <share>',
      'leave out the documents with this share repeated, and cut nothing',
      share,
    )
    .optionsGroup('A cluster:');
  addJobFlags(addSlurmFlags(command, 'run each step as a Slurm job array')).action(
    (index: string, flags: DedupFlags) => (flags.json ? printJson : printText)(index, flags),
  );
}
