// The one checkpoint format: which job it belongs to, and the saved state of each of that job's parts.
import path from 'node:path';
import { flagOf } from '../options/options.js';
import { version } from '../version.js';
import { memoryBudget, resolveLimits, type TunedOptions } from '../runtime/resources.js';
import { loadRecord } from './record-file.js';

export interface Identity {
  readonly version: string;
  readonly command: string;
  /** Standard input has none: it is read again, and known by its fingerprint. */
  readonly input?: string;
  /** Each option's value, in JSON. */
  readonly options: Readonly<Record<string, string | undefined>>;
}

/** Blocks and buffers follow from these, so a job keeps them on a larger machine. */
export interface Budget {
  readonly mem: number;
  readonly threads: number;
}

export interface Checkpoint {
  readonly identity: Identity;
  /** None until something depends on it. */
  budget?: Budget;
  /** Of the input's content. */
  fingerprint?: bigint;
  fraction: number;
  readonly states: Record<string, unknown>;
}

export function identityOf(
  command: string,
  input: string | undefined,
  settings: object,
  options: TunedOptions,
): Identity {
  const { mem, threads, tmp, tuning } = options;
  const given = {
    mem: mem && memoryBudget(options),
    threads,
    tmp: tmp && path.resolve(tmp),
    limits: tuning?.limits,
  };
  const values = Object.entries({ ...settings, ...given }).map(([name, value]) => [
    name,
    JSON.stringify(value),
  ]);
  return { version, command, input, options: Object.fromEntries(values) };
}

export const budgetOf = (options: TunedOptions): Budget => ({
  mem: memoryBudget(options),
  threads: resolveLimits(options).threads,
});

export const INPUT_DIFFERS = 'the input has changed, or is read in another way';
const OTHER_VERSION = 'the checkpoint is of another version';

/** Why a job cannot take over the work of another, if it cannot. */
export function differenceOf(earlier: Identity, present: Identity): string | undefined {
  if (earlier.version !== present.version || !earlier.command) return `${OTHER_VERSION}, ${earlier.version}`;
  if (earlier.command !== present.command) return `the checkpoint is of "suffixmill ${earlier.command}"`;
  if (earlier.input !== present.input) return INPUT_DIFFERS;
  const flags = Object.keys({ ...earlier.options, ...present.options })
    .filter((name) => earlier.options[name] !== present.options[name])
    .map(flagOf);
  return flags.length > 0 ? `the checkpoint was made with other options (${flags.join(', ')})` : undefined;
}

/** The checkpoint that is there, and why it will not do, if it will not. */
export function findCheckpoint(
  file: string,
  identity: Identity,
  options: TunedOptions,
): { saved?: Checkpoint; objection?: string } {
  const { content: saved, fault } = loadRecord<Checkpoint>(file);
  if (fault === 'missing') return {};
  if (!saved) return { objection: fault === 'damaged' ? 'the checkpoint is damaged' : OTHER_VERSION };
  const needsMore = (saved.budget?.mem ?? 0) > memoryBudget(options);
  const objection =
    differenceOf(saved.identity, identity) ??
    (needsMore ? 'the checkpoint needs more memory than is on offer' : undefined);
  return { saved, objection };
}
