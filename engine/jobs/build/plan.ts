// The plan of a build: what --dry-run prints, and the grounds for refusing before any work.
import type { TextFile } from '../../../algorithms/text.js';
import {
  forecast,
  STAR_SHARE,
  type Forecast,
  type LevelForecast,
} from '../../../algorithms/builder/plan/forecast.js';
import { fitsInRam } from '../../../algorithms/builder/plan/plan.js';
import type { TextShape } from '../../../algorithms/builder/blocks/text.js';
import { lcpFits } from '../../../algorithms/lcp/plan.js';
import { badInput } from '../../../io/errors.js';
import { formatBytes } from '../../../io/numbers.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { budgetThatFits, limitsThatFit, memoryBudget, type TunedOptions } from '../../runtime/resources.js';
import { checksExactly, INTO_SHARDS, type ArraySettings } from './settings.js';

export interface BuildPlan {
  /** The text's length in symbols. */
  readonly n: number;
  /** The bound on resident memory, and the part of it that holds blocks and buffers. */
  readonly memoryBytes: number;
  readonly arenaBytes: number;
  readonly threads: number;
  /** The top level as it will be, and those below it at their largest. */
  readonly levels: readonly LevelForecast[];
  /** About the most temp files at a time. */
  readonly files: number;
  readonly outputBytes: number;
  /** The most that temp files take on real texts. They shrink as the outputs grow. */
  readonly scratchBytes: number;
  /** Input, temp files and outputs together: on real texts, and on the worst. */
  readonly peakDiskBytes: number;
  readonly diskBoundBytes: number;
  /** A rough guess from `n` alone, for two fast cores and a disk that keeps up. */
  readonly seconds: number;
}

export const shapeOf = ({ length, symbolBytes }: TextFile, { stringSet }: ArraySettings): TextShape => ({
  length,
  symbolBytes,
  alphabet: 256 ** symbolBytes,
  isStringSet: stringSet,
});

// Multiples of the text. What is consumed stays until the next checkpoint but one.
const CHECKPOINT_LAG = 0.4;
const EXACT_CHECK_SCRATCH = 3;
const RANKED_QUEUE_SCRATCH = 1;
const DC3_SCRATCH_PER_SYMBOL = 16;
const SECONDS_PER_SYMBOL = 100e-9;

/** Other temp vectors are cut into parts of a hundredth of the text. */
const PARTS_PER_TEXT = 100;

function forecastOf(limits: Limits, text: TextFile, settings: ArraySettings, starShare: number): Forecast {
  const { algorithm, blockSize, lcp, bwt, verify } = settings;
  const withLanes = algorithm !== 'blockwise';
  const inOutput = !withLanes && !lcp && verify !== 'full' && text.symbolBytes === 1;
  return forecast(limits, shapeOf(text, settings), {
    starShare,
    blockSize,
    withLanes,
    inOutput,
    bwt,
  });
}

function fits(limits: Limits, file: TextFile, settings: ArraySettings): boolean {
  const { algorithm, lcp } = settings;
  const text = shapeOf(file, settings);
  if (lcp && !lcpFits(limits, file)) return false;
  if (algorithm === 'sais') return fitsInRam(limits, text, 0);
  return algorithm === 'dc3' || forecastOf(limits, file, settings, STAR_SHARE.worst).fits;
}

function refuse(text: TextFile, settings: ArraySettings, options: TunedOptions): never {
  const enough = budgetThatFits(options, (tried) => fits(tried, text, settings));
  const { algorithm, blockSize } = settings;
  const how =
    algorithm === 'sais' ? ' with --algorithm sais' : blockSize ? ` with --block-size ${blockSize}` : '';
  const ways = [
    ...(enough ? [`give --mem ${enough} or more`] : []),
    how ? 'leave that option out' : INTO_SHARDS,
  ];
  const budget = enough
    ? `${formatBytes(memoryBudget(options))} of memory`
    : 'The most memory that a job can use, about 4 GiB,';
  const problem = `${budget} is too little for the ${text.length} symbols of ${text.path}`;
  throw badInput(`${problem}${how}: ${ways.join(', or ')}.`);
}

export const limitsToBuild = (
  text: TextFile,
  settings: ArraySettings,
  options: TunedOptions,
): Limits | undefined => limitsThatFit(options, (tried) => fits(tried, text, settings));

export function planArrays(text: TextFile, settings: ArraySettings, options: TunedOptions): BuildPlan {
  const memoryBytes = memoryBudget(options);
  const limits = limitsToBuild(text, settings, options) ?? refuse(text, settings, options);

  const { length: n, symbolBytes } = text;
  const { width, lcp, bwt, documentArray, algorithm } = settings;
  const outputBytes = n * (width + (lcp ? width : 0) + (documentArray ? width : 0) + (bwt ? symbolBytes : 0));
  const [usual, worst] = [STAR_SHARE.usual, STAR_SHARE.worst].map((starShare) => {
    if (algorithm === 'dc3')
      return { levels: [], files: 0, scratchBytes: n * (DC3_SCRATCH_PER_SYMBOL + 3 * symbolBytes) };
    if (algorithm === 'sais') return { levels: [], files: 0, scratchBytes: 0 };
    return forecastOf(limits, text, settings, starShare);
  });
  const textBytes = n * symbolBytes;
  const inBlocks = usual.levels[0]?.blocks > 0;
  // What runs after the sort has its temp files beside the finished outputs.
  const afterwards = Math.max(
    lcp || documentArray ? 1 : 0,
    checksExactly(settings, inBlocks, symbolBytes) ? EXACT_CHECK_SCRATCH : 0,
  );
  const slack = CHECKPOINT_LAG + (algorithm.startsWith('dsais') ? RANKED_QUEUE_SCRATCH : 0);
  const scratchOf = ({ scratchBytes }: typeof usual): number =>
    Math.ceil(Math.max(scratchBytes, lcp ? n * width : 0, afterwards * textBytes) + slack * textBytes);
  const diskOf = (kind: typeof usual): number =>
    textBytes + Math.max(scratchOf(kind), Math.ceil(outputBytes + Math.max(afterwards, slack) * textBytes));
  return {
    n,
    memoryBytes,
    arenaBytes: limits.memory,
    threads: limits.threads,
    levels: worst.levels,
    files:
      worst.files &&
      worst.files + limits.threads + Math.ceil((PARTS_PER_TEXT * worst.scratchBytes) / textBytes),
    outputBytes,
    scratchBytes: scratchOf(usual),
    peakDiskBytes: diskOf(usual),
    diskBoundBytes: diskOf(worst),
    seconds: n * SECONDS_PER_SYMBOL * (lcp ? 2 : 1),
  };
}
