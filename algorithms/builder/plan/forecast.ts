// What a build will take, worked out before it starts. The levels below the top depend on the text,
// so they are forecast from the share of S* positions: a third in real texts, a half at worst.
import { heapBuckets } from '../../../io/heap/radix-heap.js';
import { bytesFor, largest } from '../../../io/numbers.js';
import type { Limits } from '../../../io/tasks/workspace.js';
import { groupCount } from '../../../io/vectors/groups.js';
import { passesOver, planStripes } from '../../../io/vectors/stripes.js';
import type { TextShape } from '../blocks/text.js';
import { offsetBytesFor } from '../preinduce/preinduce.js';
import {
  blockSizeRange,
  chooseBlockSize,
  heapFrameBytes,
  isFastestInRam,
  planDropping,
  planNaming,
  planScans,
  planSeeds,
  SLICE_HEADER,
} from './plan.js';

export const STAR_SHARE = { usual: 1 / 3, worst: 1 / 2 };

/** Names are turned big-endian in words of this size. */
const WIDEST_SYMBOL = 5;

export interface LevelForecast {
  readonly length: number;
  readonly symbolBytes: number;
  /** 0 for a level that is sorted in RAM, as are the fields below. */
  readonly blocks: number;
  readonly blockSize: number;
  /** Of each scan, and how often their records are written. */
  readonly stripes: number;
  readonly passes: number;
  /** The size of a write to a stripe, and to one of the queue's buckets. */
  readonly bufferBytes: number;
  readonly queueBufferBytes: number;
  readonly queueBuckets: number;
  /** How often the queue moves an item at most. */
  readonly queuePasses: number;
}

export interface Forecast {
  readonly levels: LevelForecast[];
  /** Whether every level has a block size that the memory allows. */
  readonly fits: boolean;
  /** The most that temp files hold at once. */
  readonly scratchBytes: number;
  /** The most files that stripes and queues have at once. */
  readonly files: number;
}

export interface ForecastOptions {
  readonly starShare: number;
  readonly blockSize?: number;
  /** See `Method`. */
  readonly withLanes?: boolean;
  /** Whether the top level's scans are in the output, and whether it has a BWT. */
  readonly inOutput?: boolean;
  readonly bwt?: boolean;
}

const IN_RAM = {
  blocks: 0,
  blockSize: 0,
  stripes: 0,
  passes: 0,
  bufferBytes: 0,
  queueBufferBytes: 0,
  queueBuckets: 0,
  queuePasses: 0,
};

/** A level's temp files peak while it names, or when it has preinduced. All substrings count as distinct. */
function forecastLevel(limits: Limits, text: TextShape, size: number, options: ForecastOptions) {
  const { starShare, inOutput = false } = options;
  const { length, symbolBytes, alphabet } = text;
  const level = { text, size, count: Math.ceil(length / size) };
  const stars = starShare * length;
  const runBytes = (length + stars) * symbolBytes + 2 * stars;
  const naming = planNaming(limits, level, runBytes);
  const dropping = planDropping(limits, level);
  const seeds = planSeeds(limits, level, starShare * size + 1, stars);
  const { stripes, buffers } = planScans(limits, level, inOutput);
  const { bufferBytes } = planStripes(limits, stripes, buffers);
  const queueBuckets = heapBuckets(alphabet);

  /** Each pass but the last leaves all its files, and the last has a file for each stripe of one of them. */
  const filesOf = (count: number, memory: number): number => {
    const { files, span } = planStripes(limits, count, memory);
    return files + (span > 1 ? filesOf(span, limits.memory / 2) : 0);
  };
  const groups = groupCount({ blocks: level.count, blocksPerGroup: naming.blocksPerGroup });
  const files = Math.max(
    options.withLanes
      ? 16 * level.count + queueBuckets
      : filesOf(naming.stripes, naming.runBuffers) +
          filesOf(groups, naming.nameBuffers) +
          filesOf(dropping.stripes, dropping.buffers),
    2 * filesOf(stripes, buffers) +
      filesOf(groupCount(seeds.distribution), seeds.buffers) +
      (inOutput ? 0 : queueBuckets),
  );

  const headersOf = (count: number): number => SLICE_HEADER * Math.min(length, count * level.count);
  /** Near the longest text for a budget, a batch has only a few values for each block. */
  const headersFor = (batch: number): number => SLICE_HEADER * stars * Math.min(1, level.count / batch);
  const namingBytes =
    runBytes +
    headersOf(naming.stripes) +
    headersFor(naming.batch) / 2 +
    stars * (bytesFor(starShare * size) + bytesFor(stars) / 2);
  const seedBytes = stars * seeds.distribution.width + headersFor(seeds.distribution.batch);
  const forL = (length / 2 + stars) * symbolBytes + (inOutput ? stars * bytesFor(size) : 0);
  const forS = inOutput ? length : length * (offsetBytesFor(size) + symbolBytes * (options.bwt ? 1 : 0.5));
  const shown: LevelForecast = {
    length,
    symbolBytes,
    blocks: level.count,
    blockSize: size,
    stripes,
    passes: passesOver(limits, stripes, buffers),
    bufferBytes,
    queueBufferBytes: inOutput
      ? Math.min(2 * limits.maxFrameBytes, limits.memory / 1024)
      : heapFrameBytes(limits, text),
    queueBuckets,
    queuePasses: bytesFor(alphabet),
  };
  return {
    shown,
    files,
    namingBytes,
    stripeBytes: Math.max(seedBytes, forL + forS + 2 * headersOf(stripes)) + stars * bytesFor(level.count),
  };
}

export function forecast(limits: Limits, top: TextShape, options: ForecastOptions): Forecast {
  const { starShare, blockSize, withLanes } = options;
  const levels: LevelForecast[] = [];
  const [peaks, files]: number[][] = [[], []];
  for (let text = top, textsOnDisk = 0; text.length > 0;) {
    const { length, symbolBytes } = text;
    if (!blockSize && isFastestInRam(limits, text, levels.length)) {
      levels.push({ length, symbolBytes, ...IN_RAM });
      break;
    }
    const { least, most } = blockSizeRange(limits, text, withLanes);
    const size = Math.min(length, blockSize ?? chooseBlockSize(limits, text, withLanes));
    if (size < least || size > most || symbolBytes > WIDEST_SYMBOL)
      return { levels, fits: false, scratchBytes: 0, files: 0 };
    const level = forecastLevel(limits, text, size, text === top ? options : { starShare, withLanes });
    levels.push(level.shown);
    // Preinducing frees a reduced text a group at a time.
    const freed = text === top ? 0 : 0.75 * length * symbolBytes;
    peaks.push(textsOnDisk + Math.max(level.namingBytes, level.stripeBytes - freed));
    files.push(level.files);
    const stars = Math.floor(length * starShare);
    text = { length: stars, symbolBytes: bytesFor(stars), alphabet: stars };
    textsOnDisk += text.length * text.symbolBytes;
  }
  return { levels, fits: true, scratchBytes: Math.ceil(largest(peaks)), files: largest(files) };
}
