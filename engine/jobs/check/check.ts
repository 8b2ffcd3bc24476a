// `check`: holds an index, or arrays from any program, against the text.
import fs from 'node:fs';
import path from 'node:path';
import type { Subject } from '../../../checker/shared/arrays.js';
import { checkExact } from '../../../checker/exact/exact.js';
import { checkByFingerprints, type FingerprintOptions } from '../../../checker/fingerprint/fingerprint.js';
import { checkInduced } from '../../../checker/induced/induced.js';
import { karpRabinFor, randomSeed } from '../../../checker/fingerprint/karp-rabin.js';
import { checkBySorting } from '../../../checker/sort/sort.js';
import type { Fault, Verdict } from '../../../checker/shared/verdict.js';
import { badInput } from '../../../io/errors.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import {
  checkArguments,
  JOB_OPTIONS,
  NUMBER,
  SWITCH,
  TEXT,
  either,
  type Schema,
} from '../../options/arguments.js';
import {
  compareChecksums,
  findCheckedFiles,
  sizeOf,
  type ArrayOptions,
  ARRAY_OPTIONS,
} from './check-files.js';
import { runJob, writableOrTemp } from '../../runtime/job.js';
import { oneOf, wholeNumber, type JobOptions, type JobStats } from '../../options/options.js';
import { findShardedIndex } from '../../shards/manifest.js';

export const CHECK_METHODS = ['exact', 'fingerprint', 'induced', 'induced-lean', 'sort'] as const;

export type CheckMethod = (typeof CHECK_METHODS)[number];

export interface CheckOptions extends JobOptions, ArrayOptions {
  /** Default: `exact`, or `fingerprint` with `sparse` or `order`. */
  readonly method?: CheckMethod;
  /** The array holds only some of the suffixes. */
  readonly sparse?: boolean;
  /** The array is sorted by this many first symbols, and its LCP values are capped there. */
  readonly order?: number;
  /** Picks the fingerprints' base, to repeat a run. Default: a fresh random one. */
  readonly seed?: string | number;
}

const CHECK_OPTIONS: Schema<CheckOptions> = {
  ...JOB_OPTIONS,
  ...ARRAY_OPTIONS,
  method: TEXT,
  sparse: SWITCH,
  order: NUMBER,
  seed: either(TEXT, NUMBER),
};

export interface CheckResult {
  readonly ok: boolean;
  /** Each file that differs from the manifest, then the first condition that the arrays break. */
  readonly faults: readonly Fault[];
  readonly method: CheckMethod;
  /** The text's length in symbols. */
  readonly n: number;
  readonly entries: number;
  /** The files that the method read. Of a sharded index, they are under `shards`. */
  readonly files: { readonly text?: string; readonly sa?: string; readonly lcp?: string };
  readonly checksumsCompared: boolean;
  /** A sparse check cannot see that a suffix is missing. */
  readonly sparse: boolean;
  readonly order?: number;
  /** Of a method that uses fingerprints. */
  readonly seed?: string;
  /** An upper bound on the chance that wrong arrays would have passed. */
  readonly falsePassChance: number;
  readonly stats: JobStats;
  /** Of a sharded index: the result of each shard that is there. Ranks and positions count within a shard. */
  readonly shards?: readonly (CheckResult & { readonly prefix: string })[];
}

type Checker = (
  workspace: Workspace,
  subject: Required<Subject>,
  options: FingerprintOptions,
) => Promise<Verdict>;

const METHODS: Record<CheckMethod, { run: Checker; usesFingerprints?: boolean }> = {
  exact: { run: checkExact },
  fingerprint: { run: checkByFingerprints, usesFingerprints: true },
  induced: { run: checkInduced, usesFingerprints: true },
  'induced-lean': {
    run: (workspace, subject, options) => checkInduced(workspace, subject, { ...options, lean: true }),
    usesFingerprints: true,
  },
  sort: { run: checkBySorting },
};

function chooseMethod({ method, sparse, order }: CheckOptions): CheckMethod {
  if (order !== undefined) wholeNumber(order, 1, '--order');
  const flag = sparse ? '--sparse' : order !== undefined && '--order';
  const chosen = oneOf(method ?? (flag ? 'fingerprint' : 'exact'), CHECK_METHODS, '--method');
  if (!flag || chosen === 'fingerprint') return chosen;
  throw badInput(`--method ${chosen} cannot take ${flag}. Use --method fingerprint.`);
}

/** Wrong arrays are a result, with `ok` false; it rejects only if it cannot reach a verdict. */
export async function check(indexOrText: string, options: CheckOptions = {}): Promise<CheckResult> {
  checkArguments('check', [indexOrText], options, CHECK_OPTIONS);
  const method = chooseMethod(options);
  const { run, usesFingerprints } = METHODS[method];
  const { order, sparse = false } = options;
  const sharded = options.sa === undefined && options.lcp === undefined && findShardedIndex(indexOrText);
  if (sharded) {
    const { checkShards } = await import('../../shards/whole-index.js');
    return checkShards(sharded, { ...options, method, seed: options.seed ?? randomSeed() }, check);
  }
  const found = findCheckedFiles(indexOrText, options, sparse);
  const { text, sa, entries, listed } = found;
  const lcp = method === 'sort' ? undefined : found.lcp;
  if (usesFingerprints && !lcp) {
    const other = sparse || order ? '' : ', make one with "suffixmill lcp", or use --method exact';
    throw badInput(`--method ${method} needs an LCP array for ${sa.path}. Name one with --lcp${other}.`);
  }
  if (found.lcp && !lcp) options.onNotice?.(`--method sort does not check the values in ${found.lcp.path}.`);
  const seed = usesFingerprints ? String(options.seed ?? randomSeed()) : undefined;

  const arrays = lcp ? [sa.path, lcp.path] : [sa.path];
  const inputBytes = text.length * text.symbolBytes;
  const setting = {
    options,
    inputBytes,
    diskTarget: 0,
    near: writableOrTemp(path.dirname(found.sa.path), options),
  };
  const { result, stats } = await runJob(setting, async ({ workspace, files }) => {
    for (const array of arrays) files.counters.add('held', sizeOf(array));
    const differing =
      listed.length > 0
        ? await workspace.phase('checksums', 0.1, (inner) => compareChecksums(inner, found))
        : [];
    const faults = differing.map(({ fault }) => fault);
    // Against another text every array is wrong, which would say nothing about damage.
    if (differing.some(({ role }) => role === 'text') || !arrays.every(fs.existsSync))
      return { faults, falsePassChance: 0 };
    const subject = { text, sa, lcp } as Required<Subject>;
    const { fault, falsePassChance } = await run(workspace, subject, {
      entries,
      order,
      karpRabin: karpRabinFor(seed),
    });
    const isKnown = fault?.condition === 'size' && faults.some(({ condition }) => condition === 'size');
    return { faults: fault && !isKnown ? [...faults, fault] : faults, falsePassChance };
  });
  return {
    ok: result.faults.length === 0,
    ...result,
    method,
    n: text.length,
    entries,
    files: { text: text.path, sa: sa.path, lcp: lcp?.path },
    checksumsCompared: listed.length > 0,
    sparse,
    order,
    seed,
    stats,
  };
}
