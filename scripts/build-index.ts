// `npm run build-index -- ARGS` is `suffixmill build ARGS`; given no input, it builds a generated sample.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Command } from 'commander';
import { MiB } from '../io/numbers.js';
import { main } from './cli/main.js';
import { returnToCallersFolder } from './cli/npm-script.js';
import { register } from './commands/build.js';

const SAMPLE = fileURLToPath(new URL('../../sample/sample.txt', import.meta.url));
const SAMPLE_BYTES = 16 * MiB;

function lacksInput(args: string[]): boolean {
  const program = new Command().exitOverride().configureOutput({ writeErr() {} });
  register(program);
  try {
    const { operands, unknown } = program.commands[0].parseOptions(args);
    return operands.length + unknown.length === 0;
  } catch {
    // The real run reports it.
    return false;
  }
}

async function buildSample(args: string[]): Promise<void> {
  console.error(`No input given, so this builds the index of a generated text, ${SAMPLE}.`);
  console.error('To index your own file: npm run build-index -- FILE --mem 3.5G');
  if (!fs.existsSync(SAMPLE)) {
    const [{ generate }, { save }] = await Promise.all([
      import('../datasets/generators.js'),
      import('../datasets/prefix.js'),
    ]);
    fs.mkdirSync(path.dirname(SAMPLE), { recursive: true });
    await save(generate('text', SAMPLE_BYTES), SAMPLE);
  }
  // The sample's own index is ours to replace; one that the user names is not.
  const namesOutput = args.some((arg) => /^(-o|--output)/.test(arg));
  await main(['build', SAMPLE, ...(namesOutput ? [] : ['--force']), ...args]);
}

returnToCallersFolder('build-index');
const args = process.argv.slice(2);
await (lacksInput(args) ? buildSample(args) : main(['build', ...args]));
