// Experiment 4: what each checker costs, the S* suffixes against all, and checking during a build.
import fs from 'node:fs';
import { VERIFY_LEVELS } from '../../engine/jobs/build/settings.js';
import { formatBytes, largest, sum } from '../../io/numbers.js';
import type { Bar } from '../bench/charts.js';
import type { Lab } from './lab.js';
import { CHECKING_STARS, PUBLISHED_CHECKS } from './published.js';
import { trafficOf, type Costs, type Run } from './run.js';
import {
  bars,
  COST_TITLES,
  costTable,
  kindOf,
  rowOf,
  type CostRow,
  type Part,
  type Section,
} from './section.js';
import { countSubstrings } from './substrings.js';
import type { Text } from './texts.js';

function costsPart(id: string, title: string, text: string, rows: CostRow[]): Part {
  const label = (row: CostRow): string =>
    kindOf(row) === 'published' ? `${row.program}, ${row.text} ${formatBytes(row.textBytes)}` : row.program;
  const values = rows.flatMap((row) =>
    Object.entries(COST_TITLES).map(([key, panel]) => ({
      panel,
      label: label(row),
      kind: kindOf(row),
      value: row.costs[key as keyof Costs],
    })),
  );
  return {
    title,
    text,
    charts: [bars(`Measured on ${rows[0].text}, ${formatBytes(rows[0].textBytes)}`, values)],
    table: costTable(id, rows),
  };
}

async function checkers(lab: Lab, text: Text): Promise<Part> {
  const rows: CostRow[] = [];
  for (const method of lab.settings.methods) rows.push(rowOf(await lab.check(text, method)));
  rows.push(PUBLISHED_CHECKS.fingerprints, PUBLISHED_CHECKS.sorting);
  const explanation =
    'Each method checks the suffix array and the LCP array, but for sort, which reads the suffix array alone. Our peak disk includes the text and the arrays that are read: 11 bytes per symbol, or 6.';
  return costsPart('checkers', 'The checkers', explanation, rows);
}

/** Of the phases before the induction, or of all where there is none. By the job's own clock. */
function costsBeforeInduction({ stats, textBytes }: Run): Costs {
  if (!stats) return {};
  const end = stats.phases.findIndex(({ name }) => name.startsWith('induction'));
  const phases = end < 0 ? stats.phases : stats.phases.slice(0, end);
  return {
    time: (1e6 * sum(phases.map(({ seconds }) => seconds))) / textBytes,
    disk: largest(phases.map(({ peakDiskBytes }) => peakDiskBytes)) / textBytes,
    io: sum(phases.map(trafficOf)) / textBytes,
  };
}

async function starsAgainstAll(lab: Lab, text: Text): Promise<Part> {
  const [stars, all] = [await lab.check(text, 'induced'), await lab.check(text, 'fingerprint')].map(
    costsBeforeInduction,
  );
  const suffixes = (await countSubstrings(fs.createReadStream(text.path), 0)).all;
  const measured = { text: text.name, stars: { suffixes, ...stars }, all: { suffixes: text.bytes, ...all } };
  const quantities = [
    ['suffixes', 'suffixes'],
    ['time', 'µs per symbol'],
    ['disk', 'peak disk per symbol'],
    ['io', 'I/O per symbol'],
  ] as const;
  const rowsOf = (row: typeof measured, source: string) =>
    quantities.map(([key, quantity]) => {
      const [stars, all] = [row.stars[key], row.all[key]];
      const ratio = stars && all && stars / all;
      return { text: row.text, textBytes: row.all.suffixes, quantity, stars, all, ratio, source };
    });
  const published = CHECKING_STARS.rows.flatMap((row) => rowsOf(row, CHECKING_STARS.source));
  const rows = [...rowsOf(measured, 'measured'), ...published];
  const values = rows.map((row): Bar => ({
    panel: row.quantity.replace(' per symbol', '').replace('µs', 'time'),
    label: `${row.text}, ${formatBytes(row.textBytes)}`,
    value: row.ratio,
    kind: kindOf(row),
  }));
  return {
    title: 'Checking the S* suffixes against checking all',
    text: 'The first half of the method induced picks out the S* suffixes and checks them by fingerprints. The method fingerprint checks all suffixes that way.',
    charts: [bars('The S* suffixes over all suffixes', values, { unit: 'ratio', columns: 4 })],
    table: { id: 'stars-against-all', rows },
  };
}

async function duringBuild(lab: Lab, text: Text): Promise<Part> {
  const rows: CostRow[] = [];
  const [algorithm] = lab.settings.algorithms;
  for (const level of VERIFY_LEVELS) {
    const run = await lab.build(text, algorithm, level === 'none' ? [] : ['--verify', level]);
    rows.push({ ...rowOf(run), program: `${algorithm} --verify ${level}` });
  }
  rows.push(PUBLISHED_CHECKS.build, PUBLISHED_CHECKS.buildAndSorting);
  const explanation =
    "Whole builds. The level fast checks that the S* suffixes leave the top level's induction in the order in which they entered it, the DSA-IS+ paper's Method B. The level full adds that paper's Method A, and checks the S* suffixes as a sparse array by fingerprints. The exact check takes their place where the text is sorted in RAM or by dc3, and follows full for wide symbols. The paper calls the cost of Method B negligible. Its second row here adds up its time and I/O for building and for checking, and takes the higher peak disk.";
  return costsPart('checking-during-a-build', 'Checking during a build', explanation, rows);
}

export async function checking(lab: Lab): Promise<Section> {
  const { data, size, methods } = lab.settings;
  const text = await lab.texts.prefix(data[0], size);
  const parts = [await checkers(lab, text)];
  if (methods.includes('induced') && methods.includes('fingerprint'))
    parts.push(await starsAgainstAll(lab, text));
  return { title: 'Checking', parts: [...parts, await duringBuild(lab, text)] };
}
