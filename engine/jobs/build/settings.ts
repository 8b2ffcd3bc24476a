// A build's options: as users give them, and checked and filled in.
import type { TextFile } from '../../../algorithms/text.js';
import { badInput } from '../../../io/errors.js';
import type { Manifest } from '../../format/manifest.js';
import { checkWidth, type EntryWidth, type SymbolBytes } from '../../format/input-file.js';
import { oneOf, wholeNumber } from '../../../io/options/values.js';
import { NUMBER, SWITCH, TEXT, type Schema } from '../../../io/options/arguments.js';
import { type JobOptions, JOB_OPTIONS } from '../../options/options.js';

export const ALGORITHMS = ['blockwise', 'fsais', 'dsais', 'dsais+', 'dc3', 'sais'] as const;
export const VERIFY_LEVELS = ['none', 'fast', 'full'] as const;

export type Algorithm = (typeof ALGORITHMS)[number];
export type VerifyLevel = (typeof VERIFY_LEVELS)[number];

/** What decides the arrays of a text, and how they are computed. */
export interface ArrayOptions extends JobOptions {
  /** Default 1. Wider symbols are little-endian, and sort by value. */
  readonly symbolBytes?: SymbolBytes;
  /** The bytes of an entry. Default 5. */
  readonly width?: EntryWidth;
  readonly lcp?: boolean;
  readonly bwt?: boolean;
  /** Builds the generalized arrays of the documents: each separator is a symbol of its own, and less than all others. */
  readonly stringSet?: boolean;
  /** With `stringSet`: also writes the document of each rank. */
  readonly documentArray?: boolean;
  /** Default "fast". */
  readonly verify?: VerifyLevel;
  /** The seed of the checks' fingerprints. Default: a random one. */
  readonly seed?: number;
  /** Default "blockwise". */
  readonly algorithm?: Algorithm;
  /** For "dsais+": substrings of up to this many symbols are short. From 2 to 256; default 8. */
  readonly shortLength?: number;
  /** For experts and tests: sorts every level in blocks of this many symbols, even where it fits in RAM. */
  readonly blockSize?: number;
  /** For experiments: keeps temp files until their phase ends. */
  readonly keepTemp?: boolean;
}

export const ARRAY_OPTIONS: Schema<ArrayOptions> = {
  ...JOB_OPTIONS,
  symbolBytes: NUMBER,
  width: NUMBER,
  lcp: SWITCH,
  bwt: SWITCH,
  stringSet: SWITCH,
  documentArray: SWITCH,
  verify: TEXT,
  seed: NUMBER,
  algorithm: TEXT,
  shortLength: NUMBER,
  blockSize: NUMBER,
  keepTemp: SWITCH,
};

/** Plain data, so that a checkpoint can tell whether it belongs to the same build. */
export interface ArraySettings {
  readonly width: EntryWidth;
  readonly lcp: boolean;
  readonly bwt: boolean;
  readonly stringSet: boolean;
  readonly documentArray: boolean;
  readonly verify: VerifyLevel;
  readonly seed?: number;
  readonly algorithm: Algorithm;
  readonly shortLength?: number;
  readonly blockSize?: number;
}

/** Half as many substrings can be distinct, and a name has five bytes. */
const LONGEST_TEXT = 2 ** 41;
/** That many of the widest symbols fit in the smallest buffer. */
const LONGEST_SHORT = 256;

function shortLengthOf({ algorithm, shortLength }: ArrayOptions): number | undefined {
  if (shortLength === undefined) return algorithm === 'dsais+' ? 8 : undefined;
  if (algorithm !== 'dsais+') throw badInput('--short-length needs --algorithm dsais+.');
  return wholeNumber(shortLength, 2, '--short-length', LONGEST_SHORT);
}

/** Without `text`, checks all that does not depend on it. */
export function arraySettings(options: ArrayOptions, text?: TextFile): ArraySettings {
  const {
    width = 5,
    lcp = false,
    bwt = false,
    stringSet = false,
    documentArray = false,
    verify = 'fast',
    algorithm = 'blockwise',
    blockSize,
    seed,
  } = options;
  if (text && text.length > LONGEST_TEXT) {
    throw badInput(
      `${text.path} has ${text.length} symbols, and one index holds at most 2^41: ${INTO_SHARDS}.`,
    );
  }
  if (bwt && algorithm === 'dc3')
    throw badInput('--bwt needs an algorithm that induces, which dc3 does not.');
  if (documentArray && !stringSet) throw badInput('--document-array needs --string-set.');
  if (stringSet && algorithm !== 'blockwise' && algorithm !== 'sais')
    throw badInput(`--string-set needs --algorithm blockwise or sais, not ${algorithm}.`);
  return {
    width: checkWidth(width, text?.length ?? 0),
    lcp,
    bwt,
    stringSet,
    documentArray,
    verify: oneOf(verify, VERIFY_LEVELS, '--verify'),
    seed: seed === undefined ? seed : wholeNumber(seed, 0, '--seed'),
    algorithm: oneOf(algorithm, ALGORITHMS, '--algorithm'),
    shortLength: shortLengthOf(options),
    blockSize: blockSize === undefined ? blockSize : wholeNumber(blockSize, 16, '--block-size'),
  };
}

/** A raw file is one document, which shards never cut. */
export const INTO_SHARDS = 'give the text as smaller files or records, and build those with --shard-size';

/** Whether the exact checker has to follow the sort, for want of checks on the way: see docs/checking.md. */
export const checksExactly = (
  { verify, stringSet }: ArraySettings,
  sortsInBlocks: boolean,
  symbolBytes: number,
): boolean => verify !== 'none' && (!sortsInBlocks || (verify === 'full' && (symbolBytes > 1 || stringSet)));

/** Those that a manifest records. */
export const recordedSettings = ({ algorithm, verify, stringSet }: ArraySettings): Manifest['options'] => ({
  algorithm,
  verify,
  ...(stringSet && { stringSet }),
});
