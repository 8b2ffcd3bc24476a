// The jobs that get killed, and what each must end with.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { emptyDirSync } from 'fs-extra/esm';
import { generate } from '../../datasets/generators.js';
import { save } from '../../datasets/prefix.js';
import { MiB } from '../../io/numbers.js';
import { demand, succeed } from './runs.js';

export interface Case {
  readonly name: string;
  /** The command and its arguments. */
  readonly args: readonly string[];
  readonly stdin?: string;
  /** A command that makes what stands there before. */
  readonly before?: readonly string[];
  /** Whether it adds to that index, which must then stay usable throughout. */
  readonly amends?: boolean;
}

/** Their inputs go to `folder`, and they write at `prefix`. */
export async function makeCases(folder: string, prefix: string, tmp: string): Promise<Case[]> {
  const [text, small, corpus] = ['text', 'small', 'corpus'].map((name) => path.join(folder, name));
  fs.mkdirSync(corpus, { recursive: true });
  await save(generate('text', 3 * MiB, 1), text);
  await save(generate('text', MiB, 2), small);
  const lines = fs.readFileSync(text, 'latin1').match(/[^]{1,500}/g)!;
  const records = lines.map((line) => `${JSON.stringify({ text: line })}\n`);
  fs.writeFileSync(path.join(corpus, 'a.jsonl'), records.slice(0, 3000).join(''));
  fs.writeFileSync(path.join(corpus, 'b.jsonl.gz'), gzipSync(records.slice(3000).join('')));
  const mem = ['--mem', '128Mi'];
  const build = (...args: string[]): string[] => ['build', ...args, '-o', prefix, ...mem];
  const inBlocks = (...args: string[]): string[] => build(...args, '--block-size', '100000');
  const [sound, damaged] = ['sound', 'damaged'].map((name) => path.join(folder, name));
  await succeed(['build', corpus, '-o', sound, ...mem]);
  await succeed(['build', text, '-o', damaged, '--lcp', ...mem]);
  fs.writeFileSync(`${damaged}.sa5`, Buffer.alloc(4096), { flag: 'r+' });
  return [
    { name: 'LCP and BWT', args: inBlocks(text, '--lcp', '--bwt') },
    { name: 'the suffix array alone', args: inBlocks(text) },
    { name: 'corpus with --tmp', args: inBlocks(corpus, '--tmp', tmp) },
    {
      name: 'wide symbols over an old index',
      args: inBlocks(text, '--symbol-bytes', '2', '--bwt', '--force'),
      before: build(small, '--lcp'),
    },
    { name: 'standard input, fully verified', args: inBlocks('-', '--verify', 'full'), stdin: text },
    { name: 'string set', args: inBlocks(corpus, '--string-set', '--document-array', '--bwt') },
    { name: 'dc3', args: build(small, '--algorithm', 'dc3') },
    { name: 'lcp', args: ['lcp', prefix, ...mem], before: build(text), amends: true },
    { name: 'check', args: ['check', prefix, '--tmp', tmp, ...mem], before: build(text, '--lcp') },
    { name: 'repair', args: ['repair', damaged, '-o', prefix, ...mem] },
    { name: 'dedup', args: ['dedup', sound, '--min-length', '20', '-o', `${prefix}.jsonl`, ...mem] },
  ];
}

/** By name. A manifest holds a time, so it counts only as being there. */
export type Digests = Record<string, string>;

export function digestsIn(folder: string): Digests {
  const digestOf = (name: string): string => {
    if (/\.(manifest|building)$/.test(name)) return 'present';
    const bytes = fs.readFileSync(path.join(folder, name));
    return createHash('sha256').update(bytes).digest('hex');
  };
  return Object.fromEntries(fs.readdirSync(folder).map((name) => [name, digestOf(name)]));
}

const isIndex = (prefix: string): boolean => fs.existsSync(`${prefix}.manifest`);

/** Empties the output's folder but for what the case starts from. */
export async function setUp(prefix: string, { before }: Case): Promise<void> {
  emptyDirSync(path.dirname(prefix));
  if (before) await succeed(before);
}

/** Runs a case undisturbed, and has the exact checker vouch for an index. */
export async function reference(prefix: string, job: Case) {
  await setUp(prefix, job);
  const old = digestsIn(path.dirname(prefix));
  const { seconds } = await succeed(job.args, job.stdin);
  if (isIndex(prefix)) await succeed(['check', prefix, '--method', 'exact']);
  return { seconds, old, digests: digestsIn(path.dirname(prefix)) };
}

export async function demandResult(prefix: string, expected: Digests, tmp: string): Promise<void> {
  const found = digestsIn(path.dirname(prefix));
  const names = Object.keys({ ...found, ...expected }).filter((name) => found[name] !== expected[name]);
  demand(names.length === 0, `the files of an undisturbed run, but these differ: ${names.join(', ')}`);
  demand(fs.readdirSync(tmp).length === 0, `nothing to be left in ${tmp}`);
  if (isIndex(prefix)) await succeed(['info', prefix]);
}
