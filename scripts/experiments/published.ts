// Figures from the papers, with where they stand. None of them was measured here.
import { GiB } from '../../io/numbers.js';
import type { Costs } from './run.js';
import type { CostRow } from './section.js';

export const PAPERS = {
  fSAIS: 'Kärkkäinen, Kempa, Puglisi and Zhukova, Engineering External Memory Induced Suffix Sorting',
  'DSA-IS+': 'Wu, Nong, Chan and Lao, Building and Checking a Suffix Array by Induced Sorting',
  checking: 'Wu, Nong, Chan and Han, Checking Big Suffix and LCP Arrays by Probabilistic Methods',
  'SA-IS': 'Nong, Zhang and Chan, Linear Suffix Array Construction by Almost Pure Induced-Sorting',
};

/** Peak disk per symbol, with input and output. DSA-IS ran on the longest prefixes that it could. */
export const PEAK_DISK = {
  source: 'published: fSAIS paper, Table 3',
  bytes: 32 * GiB,
  texts: ['wiki', 'kernel', 'dna', 'skyline'],
  programs: {
    fSAIS: [7.7, 7.7, 7.7, 8.1],
    eSAIS: [23.6, 23.5, 23.4, 28.0],
    'DSA-IS': [34.5, 34.2, 32.8, 40.1],
    pSAscan: [7.5, 7.5, 7.5, 7.5],
  },
};

/** Beside our algorithms of those names. The fSAIS paper's are for its kernel text. */
export const PUBLISHED_PEAKS: Record<string, { label: string; peak: number }[]> = {
  fsais: [{ label: 'fSAIS: 7.7', peak: PEAK_DISK.programs.fSAIS[1] }],
  dsais: [
    { label: 'DSA-IS, in the fSAIS paper: 34.2', peak: PEAK_DISK.programs['DSA-IS'][1] },
    // Section 5.1 of the DSA-IS+ paper.
    { label: 'DSA-IS, by its authors: about 18', peak: 18 },
  ],
  // That paper has a figure only, and says this in its conclusion.
  'dsais+': [{ label: "DSA-IS+: half of eSAIS's 24", peak: 12 }],
};

/** I/O per symbol on prefixes of enwiki, on a machine with 4 GiB. */
export const IO_BY_HALF = {
  source: 'published: DSA-IS+ paper, Table 2',
  text: 'enwiki',
  sizes: [1, 2, 4, 8, 16].map((size) => size * GiB),
  programs: {
    eSAIS: { reduction: [36.6, 36.0, 35.6, 35.2, 35.0], induction: [132.8, 141.9, 152.1, 165.7, 172.1] },
    'DSA-IS': { reduction: [81.3, 83.5, 94.3, 107.8, 121.9], induction: [109.6, 111.6, 144.1, 159.6, 166.1] },
    'DSA-IS+ (D=4)': {
      reduction: [45.4, 47.2, 54.1, 60.1, 62.7],
      induction: [91.7, 93.4, 111.5, 122.1, 128.7],
    },
  },
};

/** The number of suffixes, and the costs of checking them: of the S* suffixes, and of all. */
export const CHECKING_STARS = {
  source: 'published: checking paper, Table 2',
  rows: [
    {
      text: 'enwiki',
      stars: { suffixes: 329810376, disk: 15.67, io: 89.94, time: 1.05 },
      all: { suffixes: 1073741824, disk: 40, io: 155, time: 1.7 },
    },
    {
      text: 'enwiki',
      stars: { suffixes: 2586471839, disk: 15.35, io: 88.8, time: 1.33 },
      all: { suffixes: 8589934592, disk: 40, io: 155, time: 2.14 },
    },
    {
      text: 'uniprot',
      stars: { suffixes: 829262945, disk: 13.94, io: 83.8, time: 1.04 },
      all: { suffixes: 3028811776, disk: 40, io: 155, time: 2.26 },
    },
    {
      text: 'proteins',
      stars: { suffixes: 379092002, disk: 16.21, io: 92.29, time: 1.14 },
      all: { suffixes: 1184366592, disk: 40, io: 155, time: 1.85 },
    },
  ],
};

const [SMALLEST] = CHECKING_STARS.rows;

/** Per symbol: a build by eSAIS, and the sort-based check of its suffix array. */
const BUILD = { disk: 23.5, io: 205.6, time: 3.49 };
const SORTING = { disk: 26.0, io: 53.0, time: 0.71 };

function ofTable3(program: string, costs: Costs): CostRow {
  return { text: 'enwiki', textBytes: 16 * GiB, program, costs, source: 'published: DSA-IS+ paper, Table 3' };
}

export const PUBLISHED_CHECKS = {
  fingerprints: {
    text: SMALLEST.text,
    textBytes: SMALLEST.all.suffixes,
    program: 'fingerprints',
    costs: SMALLEST.all,
    source: CHECKING_STARS.source,
  },
  sorting: ofTable3('sorting', SORTING),
  build: ofTable3('eSAIS', BUILD),
  buildAndSorting: ofTable3('eSAIS, then sorting', {
    time: BUILD.time + SORTING.time,
    disk: Math.max(BUILD.disk, SORTING.disk),
    io: BUILD.io + SORTING.io,
  }),
};

/** `megabytes` is the heap's peak. */
export const SAIS = {
  source: 'published: SA-IS paper, Table 1',
  rows: [
    { text: 'world', bytes: 2473400, megabytes: 12.7, depth: 6, ratio: 0.32 },
    { text: 'bible', bytes: 4047392, megabytes: 20.86, depth: 6, ratio: 0.34 },
    { text: 'chr22', bytes: 34553758, megabytes: 178.09, depth: 6, ratio: 0.31 },
    { text: 'E.coli', bytes: 4638690, megabytes: 24.29, depth: 7, ratio: 0.32 },
    { text: 'sprot', bytes: 109617186, megabytes: 554.58, depth: 7, ratio: 0.31 },
    { text: 'etext', bytes: 105277340, megabytes: 542.17, depth: 11, ratio: 0.33 },
    { text: 'howto', bytes: 39422105, megabytes: 203.16, depth: 9, ratio: 0.32 },
  ],
};
