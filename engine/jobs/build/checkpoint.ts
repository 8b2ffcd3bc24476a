// A build's checkpoint: which build it belongs to, and how far that has come.
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Limits } from '../../../io/tasks/workspace.js';
import type { Corpus } from '../../corpus/index.js';
import type { CheckpointStore, JournalRecord } from '../../runtime/journal.js';
import { loadRecord, saveRecord } from '../../store/record-file.js';
import { memoryBudget, resolveLimits, type TunedOptions } from '../../runtime/resources.js';
import type { Staging } from '../../store/staging.js';
import { version } from '../../version.js';
import type { ArraySettings } from './settings.js';

export interface Identity {
  readonly version: string;
  /** Standard input has none: it is read again, and known by its text's checksum. */
  readonly input?: string;
  readonly options: string;
}

export interface Checkpoint {
  readonly identity: Identity;
  /** Blocks and buffers follow from these, so a build keeps them on a larger machine. */
  readonly budget: { readonly mem: number; readonly limits: Limits };
  readonly textChecksum?: bigint;
  /** Of the arrays. None while the inputs are being read. */
  readonly journal?: JournalRecord;
  readonly fraction?: number;
}

export function identityOf(
  corpus: Corpus,
  settings: ArraySettings,
  options: TunedOptions,
  staging: Staging,
): Identity {
  const { mem, threads, tmp, tuning } = options;
  const given = [mem && memoryBudget(options), threads, tmp && path.resolve(tmp), tuning?.limits];
  return { version, input: corpus.identity, options: JSON.stringify([settings, given, staging.folder]) };
}

/** What `identityOf` has put in, by the flags that set it. */
function flagsOf({ options }: Identity): Record<string, unknown> {
  const [settings, [mem, threads, tmp], output] = JSON.parse(options);
  const flagOf = (option: string): string => `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;
  const given = Object.entries({ ...settings, mem, threads, tmp, output });
  return Object.fromEntries(given.map(([option, value]) => [flagOf(option), value]));
}

export const budgetOf = (options: TunedOptions): Checkpoint['budget'] => ({
  mem: memoryBudget(options),
  limits: resolveLimits(options),
});

export const withBudget = <Options>(options: Options, { mem, limits }: Checkpoint['budget']) => ({
  ...options,
  mem,
  threads: limits.threads,
});

export const INPUT_DIFFERS = 'the input has changed, or is read in another way';

/** Why a build cannot take over the work of another, if it cannot. */
export function differenceOf(earlier: Identity, present: Identity): string | undefined {
  if (earlier.version !== present.version) return `the checkpoint is of another version, ${earlier.version}`;
  if (earlier.input !== present.input) return INPUT_DIFFERS;
  if (earlier.options === present.options) return undefined;
  const [before, now] = [flagsOf(earlier), flagsOf(present)];
  const changed = Object.keys({ ...before, ...now }).filter((flag) => before[flag] !== now[flag]);
  return `the checkpoint was made with other options${changed.length > 0 ? ` (${changed.join(', ')})` : ''}`;
}

/** The checkpoint to go on from, or why the one that is there will not do. */
export function findCheckpoint(
  staging: Staging,
  { identity, budget }: Checkpoint,
  options: TunedOptions,
): { saved?: Checkpoint; objection?: string } {
  const { content: saved, fault } = loadRecord<Checkpoint>(staging.checkpointPath);
  if (fault === 'missing') return {};
  if (!saved) return { objection: `the checkpoint is ${fault === 'damaged' ? fault : 'of another version'}` };
  const objection = differenceOf(saved.identity, identity);
  if (objection) return { objection };
  if (!saved.journal) return { saved };
  if (saved.budget.mem > budget.mem)
    return { objection: 'the checkpoint needs more memory than is on offer' };
  const isSamePlan = isDeepStrictEqual(resolveLimits(withBudget(options, saved.budget)), saved.budget.limits);
  return isSamePlan ? { saved } : { objection: 'the checkpoint was made under other limits' };
}

export interface StoreSetting {
  readonly staging: Staging;
  readonly scratch: string;
  /** Whether checkpoints must outlast a power cut. If not, checksums find what one has torn. */
  readonly durable: boolean;
  /** All but the journal, as it stands. It may throw, to end the job. */
  heading(): Checkpoint;
}

export function checkpointStore({ staging, scratch, durable, heading }: StoreSetting): CheckpointStore {
  // A new file's name lasts only once its folder is synced, and so does a new folder's.
  let newFolders = [path.dirname(scratch), path.dirname(staging.folder)];
  return {
    async save(journal, written) {
      staging.confirmLock();
      const syncFirst = durable ? [...written, scratch, staging.folder, ...newFolders] : undefined;
      newFolders = [];
      const saving = { syncFirst, signal: staging.signal };
      await saveRecord(staging.checkpointPath, { ...heading(), journal }, saving);
    },
  };
}
