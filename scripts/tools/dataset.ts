// npm run dataset: generates, downloads, cuts and tokenises texts.
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { fetchCorpus } from '../../datasets/download.js';
import { generate, GENERATORS } from '../../datasets/generators.js';
import { prefix, save, type Chunks } from '../../datasets/prefix.js';
import { RECIPES } from '../../datasets/recipes.js';
import { tokenise } from '../../datasets/tokeniser.js';
import { statReadable } from '../../engine/format/input-file.js';
import { oneOf, parseSize } from '../../io/options/values.js';
import { badInput } from '../../io/errors.js';
import { formatBytes } from '../../io/numbers.js';
import { integer } from '../cli/job-flags.js';
import { runScript, signal } from '../bench/script.js';

interface Flags {
  readonly output: string;
  readonly force?: boolean;
}

const program = new Command('dataset').description('Texts for benchmarks and experiments.');

const writing = (usage: string, description: string): Command =>
  program
    .command(usage)
    .description(description)
    .requiredOption('-o, --output <file>', 'the file to write')
    .option('--force', 'replace it if it exists');

async function write({ output, force }: Flags, chunks: () => Chunks): Promise<void> {
  const existing = fs.statSync(output, { throwIfNoEntry: false });
  if (existing && !existing.isFile())
    throw badInput(`${output} is not a regular file. Name another with -o.`);
  if (existing && !force) throw badInput(`${output} exists. Replace it with --force.`);
  fs.mkdirSync(path.dirname(output), { recursive: true });
  console.log(`${output}: ${formatBytes(await save(chunks(), output, signal))}`);
}

program
  .command('list')
  .description('name the generators and the recipes')
  .action(() => {
    for (const [verb, table] of Object.entries({ generate: GENERATORS, fetch: RECIPES })) {
      for (const [name, { description }] of table)
        console.log(`${`${verb} ${name}`.padEnd(20)}${description}`);
    }
  });

writing('generate <name> <size>', 'write a generated text')
  .option('--seed <n>', 'another text of the same kind', integer, 1)
  .action((name: string, size: string, flags: Flags & { seed: number }) =>
    write(flags, () => generate(name, parseSize(size, 'generate'), flags.seed)),
  );

program
  .command('fetch <name>')
  .description('download, check and unpack a corpus')
  .option('-o, --output <file>', 'the file to write (default: corpora/NAME)')
  .action(async (name: string, { output = path.join('corpora', name) }: Partial<Flags>) => {
    const recipe = RECIPES.get(oneOf(name, [...RECIPES.keys()], 'fetch'))!;
    if (fs.existsSync(output)) return console.log(`${output} exists. Delete it to fetch it again.`);
    await fetchCorpus(recipe, output, { signal, onNotice: console.error });
    console.log(`${output}: ${formatBytes(fs.statSync(output).size)}`);
  });

writing('prefix <file> <size>', "copy a file's first bytes").action(
  (file: string, size: string, flags: Flags) => {
    const [bytes, held] = [parseSize(size, 'prefix'), statReadable(file, 'input').size];
    if (held < bytes) throw badInput(`${file} has only ${held} bytes, not ${bytes}. Ask for fewer.`);
    return write(flags, () => prefix(fs.createReadStream(file), bytes));
  },
);

writing('tokenise <file>', 'turn each word into a 4-byte symbol').action((file: string, flags: Flags) => {
  statReadable(file, 'input');
  return write(flags, () => tokenise(fs.createReadStream(file)));
});

await runScript(program);
