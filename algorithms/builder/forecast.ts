// What a build will take, worked out before it starts. The levels below the top depend on the text,
// so they are forecast from the share of S* positions: a third in real texts, a half at worst.
import { bytesFor, largest } from '../../io/numbers.js';
import { heapBuckets } from '../../io/heap/radix-heap.js';
import type { Limits } from '../../io/tasks/workspace.js';
import {
  blockFrameBytes,
  blockSizeRange,
  canHoldNested,
  chooseBlockSize,
  heapFrameBytes,
  isFastestInRam,
} from './plan.js';
import { offsetBytesFor } from './preinduce.js';
import type { TextShape } from './text.js';

export const STAR_SHARE = { usual: 1 / 3, worst: 1 / 2 };

export interface LevelForecast {
  readonly length: number;
  readonly symbolBytes: number;
  /** 0 for a level that is sorted in RAM, as are the fields below. */
  readonly blocks: number;
  readonly blockSize: number;
  /** The size of a transfer to or from a block's streams, and the queue's buckets. */
  readonly bufferBytes: number;
  readonly queueBufferBytes: number;
  readonly queueBuckets: number;
  /** How often the queue moves an item at most. The runs are merged in one pass. */
  readonly queuePasses: number;
}

export interface Forecast {
  readonly levels: LevelForecast[];
  /** Whether every level has a block size that the memory allows. */
  readonly fits: boolean;
  /** The most that temp files hold at once. */
  readonly scratchBytes: number;
}

export interface ForecastOptions {
  readonly starShare: number;
  readonly blockSize?: number;
  readonly bwt?: boolean;
}

function forecastLevel(limits: Limits, text: TextShape, blockSize: number): LevelForecast {
  const blocks = Math.ceil(text.length / blockSize);
  return {
    length: text.length,
    symbolBytes: text.symbolBytes,
    blocks,
    blockSize,
    bufferBytes: blockFrameBytes(limits, text, blocks),
    queueBufferBytes: heapFrameBytes(limits, text),
    queueBuckets: heapBuckets(text.alphabet),
    queuePasses: bytesFor(text.alphabet),
  };
}

/**
 * A level's temp files peak while it names, or when it has preinduced. All substrings count as distinct.
 * Where the blocks `nested` in it get their seeds at once, each suffix has a span and a seed for its offset.
 */
function scratchOf(
  level: LevelForecast,
  starShare: number,
  allSymbols: boolean,
  nested?: LevelForecast,
): number {
  const { length, symbolBytes, blocks, blockSize } = level;
  const stars = starShare * length;
  const naming =
    (length + stars) * symbolBytes + stars * (2 + bytesFor(starShare * blockSize) + bytesFor(stars) / 2);
  const symbols = (allSymbols ? length : length / 2) + length / 2 + stars;
  const suffixBytes = Math.max(offsetBytesFor(blockSize), nested ? 1 + bytesFor(nested.blockSize) : 0);
  const streams = length * suffixBytes + symbols * symbolBytes + stars * bytesFor(blocks);
  return Math.max(naming, streams);
}

export function forecast(
  limits: Limits,
  top: TextShape,
  { starShare, blockSize, bwt }: ForecastOptions,
): Forecast {
  const levels: LevelForecast[] = [];
  const peaks: number[] = [];
  let [fits, textsOnDisk] = [true, 0];
  for (let text = top; text.length > 0;) {
    const { length, symbolBytes } = text;
    if (!blockSize && isFastestInRam(limits, text, levels.length)) {
      const unused = {
        blocks: 0,
        blockSize: 0,
        bufferBytes: 0,
        queueBufferBytes: 0,
        queueBuckets: 0,
        queuePasses: 0,
      };
      levels.push({ length, symbolBytes, ...unused });
      break;
    }
    const { least, most } = blockSizeRange(limits, text);
    const size = Math.min(length, blockSize ?? chooseBlockSize(limits, text));
    fits &&= least <= size && size <= most;
    const level = forecastLevel(limits, text, size);
    const nested = canHoldNested(text) ? levels.at(-1) : undefined;
    peaks.push(textsOnDisk + scratchOf(level, starShare, text === top && !!bwt, nested));
    levels.push(level);
    const stars = Math.floor(length * starShare);
    text = { length: stars, symbolBytes: bytesFor(stars), alphabet: stars };
    textsOnDisk += text.length * text.symbolBytes;
  }
  return { levels, fits, scratchBytes: Math.ceil(largest(peaks)) };
}
