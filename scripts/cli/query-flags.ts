// What `count` and `locate` share: the ways to give a pattern, and the opening of the index.
import { Option, type Command } from 'commander';
import { openIndex, type Index } from '../../engine/jobs/query/open-index.js';
import type { Pattern } from '../../engine/jobs/query/pattern.js';
import { memoryBudget } from '../../engine/runtime/resources.js';
import { badInput } from '../../io/errors.js';
import { addOutputFlags, integer, type JobFlags } from './job-flags.js';

export interface QueryFlags extends JobFlags {
  /** The pattern itself, or true to say how patterns given elsewhere are written. */
  readonly hex?: string | true;
  readonly tokens?: string | true;
}

export function addQueryFlags(command: Command): Command {
  command
    .argument('<index>', "the index's prefix, or any of its files")
    .argument('[pattern]', 'the text to find; put -- before one that starts with a dash')
    .addOption(new Option('--hex [digits]', 'the pattern as bytes, such as 00ff').conflicts('tokens'))
    .option('--tokens [list]', 'the pattern as the values of symbols, such as 1,2,3')
    // A query needs less than any budget. These let a script pass the same flags to every command.
    .addOption(new Option('--mem <size>').hideHelp())
    .addOption(new Option('--threads <n>').argParser(integer).hideHelp())
    .addOption(new Option('--tmp <dir>').hideHelp());
  return addOutputFlags(command);
}

/** The pattern as it was typed, if there is one. */
export function typedPattern(argument: string | undefined, { hex, tokens }: QueryFlags): string | undefined {
  const given = [argument, hex, tokens].filter((value) => typeof value === 'string');
  if (given.length > 1) throw badInput('Give the pattern once: as text, with --hex or with --tokens.');
  return given[0];
}

export function parsePattern(typed: string, { hex, tokens }: QueryFlags): Pattern {
  const shown = JSON.stringify(typed.slice(0, 40));
  if (hex !== undefined) {
    const digits = typed.replace(/^0x|\s/gi, '');
    if (digits.length % 2 === 0 && !/[^\da-f]/i.test(digits)) return Buffer.from(digits, 'hex');
    throw badInput(`--hex takes two hexadecimal digits for each byte, such as 00ff, not ${shown}.`);
  }
  if (tokens === undefined) return typed;
  const values = typed
    .replace(/^\s*\[(.*)\]\s*$/s, '$1')
    .trim()
    .split(/\s*,\s*|\s+/);
  if (values.every((value) => /^\d+$/.test(value))) return values.map(Number);
  throw badInput(`--tokens takes whole numbers with commas between them, such as 1,2,3, not ${shown}.`);
}

export async function withIndex(
  name: string,
  flags: QueryFlags,
  body: (index: Index) => Promise<void>,
): Promise<void> {
  memoryBudget(flags);
  const index = await openIndex(name, { onNotice: flags.quiet ? undefined : console.error });
  try {
    await body(index);
  } finally {
    index.close();
  }
}
