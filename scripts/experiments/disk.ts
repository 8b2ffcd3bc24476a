// Experiment 1: peak disk, and the disk in use over time.
import { formatBytes, largest } from '../../io/numbers.js';
import type { Chart } from '../bench/charts.js';
import type { Lab } from './lab.js';
import { PEAK_DISK, PUBLISHED_PEAKS } from './published.js';
import { costsOf, type Run } from './run.js';
import { bars, rowOf, type Part, type Section } from './section.js';
import type { Text } from './texts.js';
import { timelines } from './timeline.js';

async function peakDisk(lab: Lab): Promise<Part> {
  const { data, size, algorithms } = lab.settings;
  const runs: Run[] = [];
  for (const set of data) {
    const text = await lab.texts.prefix(set, size);
    // Traced, so that the charts over time need no builds of their own.
    for (const algorithm of algorithms) runs.push(await lab.trace(text, algorithm, false));
    runs.push(...(await lab.everyProgram(text, [])));
  }
  const ours = runs.map((run) => {
    const { costs, source, ...row } = rowOf(run);
    const kind = run.task === 'peer' ? 'other programs' : 'suffixmill';
    return { kind, ...row, peakDiskPerSymbol: costs.disk, source };
  });
  const { texts, programs, bytes, source } = PEAK_DISK;
  const published = texts.flatMap((text, i) =>
    Object.entries(programs).map(([program, peaks]) => ({
      kind: 'published',
      text,
      textBytes: bytes,
      program,
      peakDiskPerSymbol: peaks[i],
      source,
    })),
  );
  const most = 1.15 * largest([...ours, ...published].map((row) => row.peakDiskPerSymbol ?? 0));
  const chart = (title: string, rows: typeof ours): Chart =>
    bars(
      title,
      rows.map((row) => ({
        panel: `${row.text}, ${formatBytes(row.textBytes)}`,
        label: row.program,
        value: row.peakDiskPerSymbol,
        kind: row.kind,
      })),
      { unit: 'bytes per symbol', most, columns: 4 },
    );
  return {
    title: 'Peak disk by algorithm and data set',
    text: 'Input and output count, so the floor is 6 bytes per symbol. The published runs had 3.5 GiB of memory; DSA-IS ran on shorter prefixes, the longest that it could, and its own authors report about 18. Our fsais, dsais and dsais+ take only the naming and the queue from their papers. sais has no bar where the text does not fit in the budget.',
    charts: [chart('Peak disk, measured', ours), chart(`Peak disk, ${source}`, published)],
    table: { id: 'peak-disk', rows: [...ours, ...published] },
  };
}

/** Whose the parts of each algorithm are. docs/algorithms.md has the detail. */
const ORIGINS: Record<string, string[]> = {
  blockwise: ["Papers': preinducing, the radix heap", 'Ours: naming by merging (the default)'],
  fsais: ["Paper's: naming by inducing, the heap", 'Ours: S* suffixes, no final merge'],
  dsais: ["Paper's: naming by inducing, the key", 'Ours: no STXXL, no external sort'],
  'dsais+': ["Paper's: merging short substrings", 'Ours: hashing them, and as in dsais'],
  dc3: ["Textbook's: the algorithm", 'Ours: the external sorter'],
};

const SHARED_ORIGINS = [
  "Input and output count, so the floor is 6. Dashed: the papers' own programs, on 1 to 32 GiB.",
  'Our four that induce share our blocks, temp files and prompt deletion, and as in fSAIS they queue',
  "block numbers. So they show each paper's naming and queue, and not the disk use of its program.",
];

const peakOf = (run: Run): string => `peak ${costsOf(run).disk?.toFixed(1) ?? 'unknown'}`;

async function diskOverTime(lab: Lab, text: Text, algorithms: readonly string[]): Promise<Part> {
  const runs: Run[] = [];
  for (const algorithm of algorithms) runs.push(await lab.trace(text, algorithm, false));
  const panels = runs.map((run) => ({
    title: `${run.program}: ${peakOf(run)}`,
    notes: ORIGINS[run.program],
    run,
    published: PUBLISHED_PEAKS[run.program],
  }));
  const title = `Disk in use: ${formatBytes(text.bytes)} of ${text.name}, with a budget of ${formatBytes(lab.settings.mem)}`;
  const rows = runs.flatMap(({ program, timeline = [] }) =>
    timeline.map(({ seconds, phase, diskBytes }) => ({
      program,
      seconds,
      phase,
      diskPerSymbol: diskBytes / text.bytes,
    })),
  );
  return {
    title: 'Disk over time',
    text: 'A curve is sampled whenever the build reports progress, so it can miss a brief peak. The peak in each title is counted exactly.',
    charts: runs.length > 0 ? [timelines(title, SHARED_ORIGINS, panels)] : [],
    table: { id: 'disk-over-time', rows },
    savesChart: true,
  };
}

async function promptDeletion(lab: Lab, text: Text, algorithms: readonly string[]): Promise<Part> {
  const [charts, rows]: [Chart[], Part['table']['rows'][number][]] = [[], []];
  for (const algorithm of algorithms.slice(0, 2)) {
    const runs = Object.entries({
      'deleted promptly': await lab.trace(text, algorithm, false),
      'kept until the phase ends': await lab.trace(text, algorithm, true),
    });
    const panels = runs.map(([tempFiles, run]) => ({ title: `${tempFiles}: ${peakOf(run)}`, run }));
    charts.push(
      timelines(`Disk in use: ${algorithm} on ${text.name}, ${formatBytes(text.bytes)}`, [], panels),
    );
    for (const [tempFiles, run] of runs) {
      const { costs, source, ...row } = rowOf(run);
      rows.push({ ...row, tempFiles, peakDiskPerSymbol: costs.disk, source });
    }
  }
  return {
    title: 'What prompt deletion is worth',
    text: 'A build deletes each part of a temp file once it has been read and no checkpoint needs it. With --keep-temp the parts stay until their phase ends.',
    charts,
    table: { id: 'prompt-deletion', rows },
  };
}

export async function disk(lab: Lab): Promise<Section> {
  const { data, size, algorithms } = lab.settings;
  const text = await lab.texts.prefix(data[0], size);
  const external = algorithms.filter((name) => name !== 'sais');
  const parts = [
    await peakDisk(lab),
    await diskOverTime(lab, text, external),
    await promptDeletion(lab, text, external),
  ];
  return { title: 'Disk', parts };
}
