// One build by suffixmill and one by each peer, on the same file and budget, and how they are shown.
import fs from 'node:fs';
import path from 'node:path';
import type { JobStats, PhaseUsage } from '../../engine/options/options.js';
import { SuffixmillError } from '../../io/errors.js';
import { KiB, MiB } from '../../io/numbers.js';
import { barChart, COLOURS, type Chart } from './charts.js';
import { complaintOf, figuresOf, measure, type Measurement, type Outcome } from './measure.js';
import { digestOfFile, peerCommand, suffixmill, type Peer } from './programs.js';

export const OUR_NAME = 'suffixmill';

export interface Benchmark {
  readonly input: string;
  readonly inputBytes: number;
  /** An empty folder. */
  readonly folder: string;
  readonly mem: number;
  readonly threads: number;
  /** More flags for `suffixmill build`. */
  readonly flags: readonly string[];
  readonly runs: number;
  readonly signal: AbortSignal;
}

export interface Entry extends Partial<Measurement> {
  readonly name: string;
  /** Of every run, in order. The other figures are those of the median run. */
  readonly times?: number[];
  /** Ours: what the build itself counted. */
  readonly stats?: JobStats;
  /** A peer's: whether it wrote the bytes that we wrote. Absent if it wrote nothing to {output}. */
  readonly sameArray?: boolean;
  readonly failure?: string;
}

interface Run {
  readonly outcome: Outcome;
  readonly digest?: string;
}

/** The median run, or the first that failed or wrote another array than the one before. */
async function repeat(bench: Benchmark, command: string[]): Promise<Run & { times: number[] }> {
  const { folder, signal } = bench;
  const runs: Run[] = [];
  while (runs.length < bench.runs && !runs.at(-1)?.outcome.exitCode) {
    fs.mkdirSync(path.join(folder, 'tmp'), { recursive: true });
    const outcome = await measure(command, bench);
    const array = fs.readdirSync(folder).find((name) => /^out\.sa\d$/.test(name));
    runs.push({ outcome, digest: array && (await digestOfFile(path.join(folder, array), signal)) });
    fs.rmSync(folder, { recursive: true });
  }
  const times = runs.map(({ outcome }) => outcome.seconds);
  if (runs.at(-1)!.outcome.exitCode) return { ...runs.at(-1)!, times };
  const median = runs.toSorted((a, b) => a.outcome.seconds - b.outcome.seconds)[Math.floor(runs.length / 2)];
  const digest = runs.every((run) => run.digest === median.digest) ? median.digest : 'varies';
  return { ...median, digest, times };
}

export async function runBenchmark(bench: Benchmark, peers: readonly Peer[]): Promise<Entry[]> {
  const { input, folder, mem, threads } = bench;
  const flags = ['--mem', `${mem}`, '--threads', `${threads}`, ...bench.flags, '--json', '--quiet'];
  console.error(`Running ${OUR_NAME}`);
  const ours = await repeat(bench, suffixmill('build', input, '-o', path.join(folder, 'out'), ...flags));
  const { exitCode, stdout } = ours.outcome;
  if (exitCode !== 0)
    throw new SuffixmillError(exitCode === 2 ? 'BAD_INPUT' : 'RESOURCE', complaintOf(ours.outcome));
  const entries: Entry[] = [
    { name: OUR_NAME, ...figuresOf(ours.outcome), times: ours.times, stats: JSON.parse(stdout).stats },
  ];

  const places = { input, output: path.join(folder, 'out.sa5'), tmp: path.join(folder, 'tmp'), mem, threads };
  for (const peer of peers) {
    console.error(`Running ${peer.name}`);
    const { outcome, digest, times } = await repeat(bench, peerCommand(peer, places));
    const sameArray = digest ? digest === ours.digest : undefined;
    if (outcome.exitCode !== 0) entries.push({ name: peer.name, failure: complaintOf(outcome) });
    else entries.push({ name: peer.name, ...figuresOf(outcome), times, sameArray });
  }
  return entries;
}

const ofPhase = (usage: Omit<PhaseUsage, 'name'>): Measurement => ({
  ...usage,
  ioBytes: usage.bytesRead + usage.bytesWritten,
});

const scaled = (value: number | undefined, unit: number): number | undefined => value && value / unit;

const cell = (value: number | undefined, digits: number, unit = 1): string =>
  scaled(value, unit)?.toFixed(digits) ?? '-';

/** The table for the terminal: our phases as we counted them, then every program as seen from outside. */
export function tableOf(entries: readonly Entry[], inputBytes: number): string[][] {
  const row = (name: string, usage: Partial<Measurement>): string[] => [
    name,
    cell(usage.seconds, 2),
    cell(usage.seconds, 1, inputBytes / 1e9),
    cell(usage.peakMemoryBytes, 0, MiB),
    cell(usage.peakDiskBytes, 2, inputBytes),
    cell(usage.ioBytes, 2, inputBytes),
  ];
  const stats = entries[0].stats!;
  const verdict = ({ failure, sameArray, stats }: Entry): string[] =>
    stats
      ? []
      : [failure ? 'failed' : sameArray === undefined ? 'not compared' : sameArray ? 'same' : 'DIFFERS'];
  return [
    ['By phase', 'Seconds', 'ns/byte', 'Peak MiB', 'Peak disk/n', 'I/O/n', entries.length > 1 ? 'Array' : ''],
    ...stats.phases.map((phase) => row(`  ${phase.name}`, ofPhase(phase))),
    row('  all', ofPhase(stats)),
    ['From outside'],
    ...entries.map((entry) => [...row(`  ${entry.name}`, entry), ...verdict(entry)]),
    ['Threads and files', 'Processor', 'Span', 'Files', 'KiB a call'],
    ...entries.map(({ name, processorSeconds, spanSeconds, peakFiles, transferBytes }) => [
      `  ${name}`,
      cell(processorSeconds, 1),
      cell(spanSeconds, 1),
      cell(peakFiles, 0),
      cell(transferBytes, 0, KiB),
    ]),
  ];
}

export function chartOf(entries: readonly Entry[], inputBytes: number, title: string): Chart {
  const panels: [string, keyof Measurement, number][] = [
    ['Time (s)', 'seconds', 1],
    ['Peak memory (MiB)', 'peakMemoryBytes', MiB],
    ['Peak disk per input byte', 'peakDiskBytes', inputBytes],
    ['I/O per input byte', 'ioBytes', inputBytes],
  ];
  const bars = panels.flatMap(([panel, key, unit]) =>
    entries.map((entry) => ({
      panel,
      label: entry.sameArray === false ? `${entry.name} (another array)` : entry.name,
      value: scaled(entry[key], unit),
      kind: entry.stats ? OUR_NAME : 'others',
    })),
  );
  return barChart(bars, { title, kinds: { [OUR_NAME]: COLOURS.ours, others: COLOURS.other }, columns: 4 });
}
