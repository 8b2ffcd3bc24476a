// The builds that get killed, and what each must end with.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { generate } from '../../datasets/generators.js';
import { save } from '../../datasets/prefix.js';
import { MiB } from '../../io/numbers.js';
import { demand, succeed } from './runs.js';

export interface Case {
  readonly name: string;
  /** For `suffixmill build`, without -o. */
  readonly args: readonly string[];
  readonly stdin?: string;
  /** The arguments of an index that stands there before. */
  readonly replaces?: readonly string[];
}

export async function makeCases(folder: string, tmp: string): Promise<Case[]> {
  const [text, small, corpus] = ['text', 'small', 'corpus'].map((name) => path.join(folder, name));
  fs.mkdirSync(corpus, { recursive: true });
  await save(generate('text', 3 * MiB, 1), text);
  await save(generate('text', MiB, 2), small);
  const lines = fs.readFileSync(text, 'latin1').match(/[^]{1,500}/g)!;
  const records = lines.map((line) => `${JSON.stringify({ text: line })}\n`);
  fs.writeFileSync(path.join(corpus, 'a.jsonl'), records.slice(0, 3000).join(''));
  fs.writeFileSync(path.join(corpus, 'b.jsonl.gz'), gzipSync(records.slice(3000).join('')));
  const blocks = ['--mem', '128Mi', '--block-size', '100000'];
  const [forced, old] = [
    [text, '--symbol-bytes', '2', '--bwt', '--force'],
    [small, '--lcp'],
  ];
  return [
    { name: 'LCP and BWT', args: [text, '--lcp', '--bwt', ...blocks] },
    { name: 'the suffix array alone', args: [text, ...blocks] },
    { name: 'corpus with --tmp', args: [corpus, '--tmp', tmp, ...blocks] },
    { name: 'wide symbols over an old index', args: [...forced, ...blocks], replaces: old },
    { name: 'standard input, fully verified', args: ['-', '--verify', 'full', ...blocks], stdin: text },
    { name: 'dc3', args: [small, '--algorithm', 'dc3', '--mem', '128Mi'] },
  ];
}

/** By name. A manifest holds a time, so it counts only as being there. */
export type Digests = Record<string, string>;

export function digestsIn(folder: string): Digests {
  const digestOf = (name: string): string =>
    /\.(manifest|building)$/.test(name)
      ? 'present'
      : createHash('sha256')
          .update(fs.readFileSync(path.join(folder, name)))
          .digest('hex');
  return Object.fromEntries(fs.readdirSync(folder).map((name) => [name, digestOf(name)]));
}

export function emptyFolder(folder: string): void {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
}

/** Builds undisturbed, and has the exact checker vouch for the result. */
export async function reference(prefix: string, args: readonly string[], stdin?: string) {
  emptyFolder(path.dirname(prefix));
  const { seconds } = await succeed(['build', ...args, '-o', prefix], stdin);
  await succeed(['check', prefix, '--method', 'exact']);
  return { seconds, digests: digestsIn(path.dirname(prefix)) };
}

export async function demandResult(prefix: string, expected: Digests, tmp: string): Promise<void> {
  const found = digestsIn(path.dirname(prefix));
  const names = Object.keys({ ...found, ...expected }).filter((name) => found[name] !== expected[name]);
  demand(names.length === 0, `the files of an undisturbed build, but these differ: ${names.join(', ')}`);
  demand(fs.readdirSync(tmp).length === 0, `nothing to be left in ${tmp}`);
  await succeed(['info', prefix]);
}
