// Experiment 3: the I/O of reduction against that of induction, and the share of short substrings.
import fs from 'node:fs';
import type { PhaseUsage } from '../../engine/options/options.js';
import { formatBytes, sum } from '../../io/numbers.js';
import type { Lab } from './lab.js';
import { IO_BY_HALF } from './published.js';
import { sourceOf, trafficOf } from './run.js';
import { bars, barsOf, kindOf, type Part, type Section } from './section.js';
import { countSubstrings } from './substrings.js';

const SHORT_LENGTHS = [4, 8];

const DEEPEST_LEVEL = /^level \d+: (sort in RAM|pair|invert)$/;
const WAY_UP = /^level \d+: (restore|preinduce|tuples)$/;

type Halves = Record<'reduction' | 'deepest' | 'induction', number>;

/** Phases come in the order of their start: down the levels, through the deepest, and up again. */
export function ioByHalf(all: readonly PhaseUsage[]): Halves {
  const phases = all.filter(({ name }) => name.startsWith('level '));
  const turn = phases.findIndex(({ name }) => DEEPEST_LEVEL.test(name) || WAY_UP.test(name));
  const traffic = (some: readonly PhaseUsage[]): number => sum(some.map(trafficOf));
  const deepest = traffic(phases.filter(({ name }) => DEEPEST_LEVEL.test(name)));
  return {
    reduction: traffic(phases.slice(0, turn)),
    deepest,
    induction: traffic(phases.slice(turn)) - deepest,
  };
}

/** From the I/O per symbol. */
const columnsOf = ({ reduction, induction, deepest }: Partial<Halves>) => ({
  reductionIoPerSymbol: reduction,
  inductionIoPerSymbol: induction,
  deepestLevelIoPerSymbol: deepest,
  ratio: reduction && induction ? reduction / induction : undefined,
});

async function halves(lab: Lab): Promise<Part> {
  const { data, size, algorithms } = lab.settings;
  const text = await lab.texts.prefix(data[0], size);
  const ours = [];
  for (const algorithm of algorithms.filter((name) => name !== 'sais')) {
    for (const short of algorithm === 'dsais+' ? SHORT_LENGTHS : [0]) {
      const run = await lab.build(text, algorithm, short ? ['--short-length', `${short}`] : []);
      const io = run.stats && ioByHalf(run.stats.phases);
      const [reduction, induction, deepest] = [io?.reduction, io?.induction, io?.deepest].map(
        (bytes) => bytes && bytes / text.bytes,
      );
      const program = short ? `${algorithm} (D=${short})` : algorithm;
      const columns = columnsOf({ reduction, induction, deepest });
      ours.push({ text: text.name, textBytes: text.bytes, program, ...columns, source: sourceOf(run) });
    }
  }
  const { sizes, programs, source } = IO_BY_HALF;
  const published = sizes.flatMap((textBytes, i) =>
    Object.entries(programs).map(([program, io]) => ({
      text: IO_BY_HALF.text,
      textBytes,
      program,
      ...columnsOf({ reduction: io.reduction[i], induction: io.induction[i] }),
      source,
    })),
  );
  const rows = [...ours, ...published];
  const values = rows
    .filter((row) => row.source !== source || row.textBytes === sizes[0])
    .flatMap((row) => {
      const { reductionIoPerSymbol: reduction, inductionIoPerSymbol: induction, ratio } = row;
      return barsOf(row.program, kindOf(row), { reduction, induction, ratio });
    });
  const title = `I/O per symbol on ${text.name}, ${formatBytes(text.bytes)}; published: ${IO_BY_HALF.text}, ${formatBytes(sizes[0])}`;
  return {
    title: 'I/O of reduction against induction',
    text: 'Reduction is the way down the levels, which sorts and names substrings. Induction is the way up; for DC3, the tuples and their merge. The deepest level, which is sorted in RAM or inverted, belongs to neither, and nor do the checksum of the text and the reading back of the array. Every ratio is computed from the two volumes; for DSA-IS+ the paper prints about 0.33, which is reduction over the total.',
    charts: [bars(title, values)],
    table: { id: 'reduction-and-induction', rows },
  };
}

async function shortSubstrings(lab: Lab): Promise<Part> {
  const rows = [];
  const values = [];
  for (const set of lab.settings.data) {
    const text = await lab.texts.prefix(set, lab.settings.size);
    const { all, atMost } = await countSubstrings(fs.createReadStream(text.path), SHORT_LENGTHS.at(-1)!);
    const facts = { text: text.name, textBytes: text.bytes, substrings: all };
    for (const shortLength of SHORT_LENGTHS) {
      const percentShort = all > 0 ? (100 * atMost[shortLength]) / all : undefined;
      rows.push({ ...facts, shortLength, percentShort, source: 'measured' });
      values.push({ panel: `D = ${shortLength}`, label: text.name, value: percentShort, kind: 'suffixmill' });
    }
  }
  return {
    title: 'The share of short substrings',
    text: 'An S*-substring is short if it has at most D symbols, both ends included. Published (DSA-IS+ paper, 5.1, on corpora of 1.1 to 74.7 GiB): close to 100% for D = 8. The paper prints "long" there, and its argument needs "short".',
    charts: [bars('Short S*-substrings of the text', values, { unit: 'percent' })],
    table: { id: 'short-substrings', rows },
  };
}

export async function reduction(lab: Lab): Promise<Section> {
  return { title: 'Reduction and induction', parts: [await halves(lab), await shortSubstrings(lab)] };
}
