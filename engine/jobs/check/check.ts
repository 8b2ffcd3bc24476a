// `check`: holds an index, or arrays from any program, against the text.
import fs from 'node:fs';
import { checkExact } from '../../../checker/exact/exact.js';
import { checkByFingerprints, type FingerprintOptions } from '../../../checker/fingerprint/fingerprint.js';
import { karpRabinFor, randomSeed } from '../../../checker/fingerprint/karp-rabin.js';
import { costs, type Cost } from '../../../checker/costs.js';
import { checkInduced } from '../../../checker/induced/induced.js';
import type { Subject } from '../../../checker/common/arrays.js';
import { fault, type Fault, type Verdict } from '../../../checker/common/verdict.js';
import { checkBySorting } from '../../../checker/sort/sort.js';
import { badInput } from '../../../io/errors.js';
import { largest, sum } from '../../../io/numbers.js';
import type { Workspace } from '../../../io/tasks/workspace.js';
import { changesInSources } from '../../format/changed-sources.js';
import { damageIn } from '../../format/damage.js';
import { DocumentTable } from '../../format/document-table.js';
import { renewPages } from '../../format/index-pages.js';
import type { LocatedIndex } from '../../format/manifest.js';
import { examineIndex, type Damage } from '../../format/whole-files.js';
import { oneOf, wholeNumber } from '../../../io/options/values.js';
import { checkArguments } from '../../../io/options/arguments.js';
import type { JobOptions } from '../../options/options.js';
import { memoryBudget, resolveLimits } from '../../runtime/resources.js';
import { findShardedIndex, type ShardedIndex } from '../../shards/manifest.js';
import { inputFiles, runResumable } from '../../store/resumable.js';
import { anchored, findCheckedFiles, pathsOf, rolesOf, sizeOf, type CheckedFiles } from './check-files.js';
import {
  CHECK_METHODS,
  CHECK_OPTIONS,
  type CheckMethod,
  type CheckOptions,
  type CheckPlan,
  type CheckResult,
} from './options.js';

export { CHECK_METHODS };

interface Method {
  run(workspace: Workspace, subject: Required<Subject>, options: FingerprintOptions): Promise<Verdict>;
  readonly cost: Cost;
  readonly usesFingerprints?: boolean;
}

const METHODS: Record<CheckMethod, Method> = {
  exact: { run: checkExact, cost: costs.exact },
  fingerprint: { run: checkByFingerprints, cost: costs.fingerprint, usesFingerprints: true },
  induced: { run: checkInduced, cost: costs.induced, usesFingerprints: true },
  'induced-lean': {
    run: (workspace, subject, options) => checkInduced(workspace, subject, { ...options, lean: true }),
    cost: costs.inducedLean,
    usesFingerprints: true,
  },
  sort: { run: checkBySorting, cost: costs.sort },
};

const CHECKSUMS_SHARE = 0.08;

function chooseMethod({ method, sparse, order }: CheckOptions): CheckMethod {
  if (order !== undefined) wholeNumber(order, 1, '--order');
  const flag = sparse ? '--sparse' : order !== undefined && '--order';
  const chosen = oneOf(method ?? (flag ? 'fingerprint' : 'exact'), CHECK_METHODS, '--method');
  if (!flag || chosen === 'fingerprint') return chosen;
  throw badInput(`--method ${chosen} cannot take ${flag}. Use --method fingerprint.`);
}

const shardsOf = (name: string, { sa, lcp }: CheckOptions): ShardedIndex | undefined =>
  sa === undefined && lcp === undefined ? findShardedIndex(name) : undefined;

/** The files have an LCP array only if the method reads it. */
function findWork(name: string, options: CheckOptions): { method: CheckMethod; found: CheckedFiles } {
  const { sparse, order, onNotice } = options;
  const method = chooseMethod(options);
  const found = findCheckedFiles(name, options, sparse);
  if (found.text.isStringSet && method !== 'exact') {
    if (sparse || order)
      throw badInput(`${name} is a string set, for which there is no --sparse or --order.`);
    onNotice?.(`--method ${method} is for plain arrays, so a string set gets --method exact.`);
    return { method: 'exact', found };
  }
  if (METHODS[method].usesFingerprints && !found.lcp) {
    const flag = sparse ? '--sparse' : order ? '--order' : `--method ${method}`;
    const other = sparse || order ? '' : ', make one with "suffixmill lcp", or use --method exact';
    throw badInput(`${flag} needs an LCP array for ${found.sa.path}. Name one with --lcp${other}.`);
  }
  if (method.startsWith('induced') && found.text.symbolBytes > 1) {
    onNotice?.(
      `--method ${method} keeps a buffer for each symbol value, so wide symbols get --method exact.`,
    );
    return { method: 'exact', found };
  }
  if (method !== 'sort') return { method, found };
  if (found.lcp) onNotice?.(`--method sort does not check the values in ${found.lcp.path}.`);
  return { method, found: { ...found, lcp: undefined } };
}

function faultOf(index: LocatedIndex, { role, kind, sign }: Damage): Fault {
  const condition = role === 'text' ? 'text-changed' : kind === 'checksum' ? 'checksum' : 'size';
  return fault(condition, [], [], damageIn(index, role, sign).message);
}

async function noteChangedSources(docs: string, { signal, onNotice }: JobOptions): Promise<void> {
  const table = DocumentTable.open(docs);
  try {
    for (const sentence of await changesInSources(table.sources(), signal)) onNotice?.(sentence);
  } finally {
    table.close();
  }
}

async function checkOne(name: string, options: CheckOptions): Promise<CheckResult> {
  const { method, found } = findWork(name, options);
  const { order, sparse = false } = options;
  const files = anchored(found);
  const { text, sa, lcp, entries, index } = files;
  const arrays = lcp ? [sa.path, lcp.path] : [sa.path];
  const isWholeIndex =
    index !== undefined && files.listed.length === Object.keys(index.manifest.files).length;
  const command = {
    command: 'check',
    prefix: index?.prefix ?? text.path,
    onlyReads: true,
    input: inputFiles(pathsOf(files)),
    settings: { method, sa, lcp, symbolBytes: text.symbolBytes, sparse, order, seed: options.seed },
    options,
  };
  return runResumable(command, async (run) => {
    const setting = { inputBytes: text.length * text.symbolBytes, diskTarget: 0 };
    const { result, stats } = await run.job(setting, async ({ workspace, files: { counters } }) => {
      counters.add('held', sum(arrays.map(sizeOf)));
      const seed = await workspace.phase('', 0, async () => String(options.seed ?? randomSeed()));
      const { sound, damage } = index
        ? await workspace.phase('checksums', CHECKSUMS_SHARE, (inner) =>
            examineIndex(inner, index, rolesOf(files), isWholeIndex ? run.scratch : undefined),
          )
        : { sound: {}, damage: [] };
      const faults = damage.map((each) => faultOf(index!, each));
      // Against another text every array is wrong, which would say nothing about damage.
      if (damage.some(({ role }) => role === 'text') || !arrays.every(fs.existsSync))
        return { seed, sound, faults, falsePassChance: 0 };
      const rules = { entries, order, karpRabin: karpRabinFor(seed) };
      const { fault, falsePassChance } = await workspace.phase('', index ? 1 - CHECKSUMS_SHARE : 1, (inner) =>
        METHODS[method].run(inner, { text, sa, lcp } as Required<Subject>, rules),
      );
      const isKnown = fault?.condition === 'size' && faults.some(({ condition }) => condition === 'size');
      return { seed, sound, faults: fault && !isKnown ? [...faults, fault] : faults, falsePassChance };
    });
    const { seed, sound, faults, falsePassChance } = result;
    run.confirmInput();
    if (isWholeIndex && faults.length === 0) await renewPages(index, sound, run.options);
    if (sound.docs) await noteChangedSources(sound.docs.path, run.options);
    return {
      ok: faults.length === 0,
      faults,
      falsePassChance,
      method,
      n: text.length,
      entries,
      files: { text: found.text.path, sa: found.sa.path, lcp: found.lcp?.path },
      checksumsCompared: index !== undefined,
      sparse,
      order,
      seed: METHODS[method].usesFingerprints ? seed : undefined,
      stats,
    };
  });
}

/** Wrong arrays are a result, with `ok` false; it rejects only if it cannot reach a verdict. */
export async function check(indexOrText: string, options: CheckOptions = {}): Promise<CheckResult> {
  checkArguments('check', [indexOrText], options, CHECK_OPTIONS);
  const sharded = shardsOf(indexOrText, options);
  if (!sharded) return checkOne(indexOrText, options);
  const { checkShards } = await import('./check-shards.js');
  return checkShards(sharded, { ...options, method: chooseMethod(options) }, checkOne);
}

/** What `check` would take if the arrays are right. It reads no array, and writes nothing. */
export async function planCheck(indexOrText: string, options: CheckOptions = {}): Promise<CheckPlan> {
  checkArguments('planCheck', [indexOrText], options, CHECK_OPTIONS);
  const limits = resolveLimits(options);
  const names = shardsOf(indexOrText, options)?.shards.map(({ prefix }) => prefix) ?? [indexOrText];
  const works = names.map((name) => findWork(name, options));
  const each = works.map(({ method, found }) => METHODS[method].cost(limits, found, found.entries));
  const listed = works.flatMap(({ found }) => found.listed.map(({ entry }) => entry.size));
  const present = works.flatMap(({ found }) => pathsOf(found).map(sizeOf));
  return {
    method: works[0].method,
    n: sum(works.map(({ found }) => found.text.length)),
    memoryBytes: memoryBudget(options),
    threads: limits.threads,
    ioBytes: Math.ceil(sum(listed) + sum(each.map(({ ioBytes }) => ioBytes))),
    peakDiskBytes: Math.ceil(sum(present) + largest(each.map(({ scratchBytes }) => scratchBytes))),
  };
}
