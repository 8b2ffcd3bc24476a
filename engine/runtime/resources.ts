// Turns --mem and --threads into an arena and a number of workers.
import { MAX_ARENA_BYTES } from '../../io/wasm/arena.js';
import { clamp, GiB, KiB, MiB } from '../../io/numbers.js';
import type { Limits } from '../../io/tasks/workspace.js';
import { coresOnOffer, memoryOnOffer, threadsAllowed } from './machine.js';
import { wholeNumber } from '../../io/options/values.js';
import type { JobOptions } from '../options/options.js';
import { MIN_MEMORY, NODE_BYTES, parseBudget, WORKER_BYTES } from '../../io/options/budget.js';

export const DEFAULT_MEMORY = 3.5 * GiB;

/** Measured: Node, and the job's own thread with our modules. */
const FIXED_BYTES = NODE_BYTES + 12 * MiB;
// The JavaScript objects behind buffers and lanes grow with the arena, and so does their garbage.
const bookkeepingOf = (bytes: number): number => Math.min(0.15 * bytes, 32 * MiB + 0.07 * bytes);
const LEAST_ARENA_PER_THREAD = 12 * MiB;
/** Of a budget beyond the arena, this is left to workers, started or not. So more threads change no plan. */
const WORKERS_SHARE = 1 / 12;
/** The budgets that a refusal may suggest. No arena grows beyond the last. */
const SUGGESTED = { step: 16 * MiB, most: 8 * GiB };

/** Settings for tests and experiments, such as buffers tiny enough to reach every external path. */
export interface Tuning {
  readonly limits?: Partial<Limits>;
  /** Runs tasks on the calling thread. */
  readonly inline?: boolean;
  readonly checkpointBytes?: number;
  readonly partBytes?: number;
  /** Keeps temp files until their phase ends. */
  readonly deferDeletion?: boolean;
}

export interface TunedOptions extends JobOptions {
  readonly tuning?: Tuning;
  /** Stands in for `limitsFor` in a job that needs memory beside its arena. */
  readonly shareOut?: typeof limitsFor;
}

/** The limits within a budget of `memory` bytes. */
export function limitsFor(memory: number, mostThreads: number): Limits {
  const shared = memory - FIXED_BYTES;
  const threads = clamp(Math.floor(shared / (WORKER_BYTES + LEAST_ARENA_PER_THREAD)), 1, mostThreads);
  const rest = shared - threads * WORKER_BYTES;
  const arena = Math.floor(rest - bookkeepingOf(rest));
  const beyond = Math.min(rest, shared - WORKERS_SHARE * memory) - MAX_ARENA_BYTES;
  return {
    memory: Math.min(arena, MAX_ARENA_BYTES),
    threads,
    spareMemory: Math.max(0, Math.floor(beyond - bookkeepingOf(MAX_ARENA_BYTES))),
    minFrameBytes: 4 * KiB,
    maxFrameBytes: clamp(2 ** Math.floor(Math.log2(arena / 512)), 256 * KiB, MiB),
  };
}

export function memoryBudget({ mem }: JobOptions): number {
  if (mem === undefined) return clamp(Math.floor(memoryOnOffer() * 0.8), MIN_MEMORY, DEFAULT_MEMORY);
  return parseBudget(mem, '--mem');
}

export function mostThreads(options: JobOptions): number {
  const wanted =
    options.threads === undefined ? coresOnOffer() : wholeNumber(options.threads, 1, '--threads');
  return Math.min(wanted, threadsAllowed(memoryBudget(options)));
}

export function resolveLimits(options: TunedOptions): Limits {
  const { shareOut = limitsFor, tuning } = options;
  return { ...shareOut(memoryBudget(options), mostThreads(options)), ...tuning?.limits };
}

type Fits = (limits: Limits) => boolean;

/** Each thread takes memory from the buffers, so a long text may fit only on fewer. None if it fits on none. */
export function limitsThatFit(options: TunedOptions, fits: Fits): Limits | undefined {
  for (let threads = resolveLimits(options).threads; threads > 0; threads--) {
    const limits = resolveLimits({ ...options, threads });
    if (fits(limits)) return limits;
  }
}

/** The least --mem that serves, as a user would type it. None if no budget does. */
export function budgetThatFits({ shareOut = limitsFor }: TunedOptions, fits: Fits): string | undefined {
  for (let memory = MIN_MEMORY; memory <= SUGGESTED.most; memory += SUGGESTED.step) {
    if (fits(shareOut(memory, 1))) return `${memory / MiB}Mi`;
  }
}

/** The options with no more threads than these. Tells the user if that is fewer than the budget holds. */
export function onThreads<Options extends TunedOptions>(options: Options, threads: number): Options {
  const held = resolveLimits(options).threads;
  if (threads >= held) return options;
  options.onNotice?.(
    `Using ${threads} of ${held} threads, as a text this long needs their memory. More --mem is faster.`,
  );
  return { ...options, threads };
}
