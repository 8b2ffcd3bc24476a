// Experiment 1: peak disk, and the disk in use over time.
import { formatBytes, largest } from '../../io/numbers.js';
import type { Chart } from '../bench/charts.js';
import type { Lab } from './lab.js';
import { PEAK_DISK } from './published.js';
import { costsOf, sourceOf, type Run } from './run.js';
import { bars, kindOf, type Part, type Section } from './section.js';

async function peakDisk(lab: Lab): Promise<Part> {
  const { data, size } = lab.settings;
  const runs: Run[] = [];
  for (const set of data) runs.push(...(await lab.everyProgram(await lab.texts.prefix(set, size))));
  const ours = runs.map((run) => {
    const { text, textBytes, program } = run;
    return {
      kind: kindOf(run),
      text,
      textBytes,
      program,
      peakDiskPerSymbol: costsOf(run).disk,
      source: sourceOf(run),
    };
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
    text: 'Input and output count, so the floor is 6 bytes per symbol. The published runs had 3.5 GiB of memory; DSA-IS ran on shorter prefixes, the longest that it could. sais has no bar where the text does not fit in the budget.',
    charts: [chart('Peak disk, measured', ours), chart(`Peak disk, ${source}`, published)],
    table: { id: 'peak-disk', rows: [...ours, ...published] },
  };
}

/** A colour for each step of the top level, and one for all that lies below. */
function stepOf(phase: string): string {
  const [, level, step] = /^level (\d+)(?:: (.*))?$/.exec(phase) ?? [];
  if (level === undefined) return phase || 'other';
  return level !== '0' || step?.startsWith('level ') ? 'deeper levels' : (step ?? 'other');
}

function timelineChart(title: string, runs: Map<string, Run>): Chart {
  const values = [...runs].flatMap(([deletion, { timeline = [], textBytes }]) =>
    timeline.slice(1).map((sample, i) => ({
      deletion,
      from: timeline[i].seconds,
      to: sample.seconds,
      disk: sample.diskBytes / textBytes,
      step: stepOf(sample.phase),
    })),
  );
  const steps = [...new Set(values.map(({ step }) => step))];
  const color = {
    field: 'step',
    type: 'nominal',
    title: null,
    scale: { domain: steps, scheme: steps.length > 10 ? 'tableau20' : 'tableau10' },
  } as const;
  return {
    title,
    data: { values },
    facet: { column: { field: 'deletion', sort: [...runs.keys()], title: null } },
    spec: {
      width: 360,
      height: 200,
      mark: { type: 'rect', strokeWidth: 0.5 },
      encoding: {
        x: { field: 'from', type: 'quantitative', title: 'seconds' },
        x2: { field: 'to' },
        y: { field: 'disk', type: 'quantitative', title: 'bytes per symbol', scale: { zero: true } },
        y2: { datum: 0 },
        fill: color,
        stroke: color,
      },
    },
  };
}

async function diskOverTime(lab: Lab): Promise<Part> {
  const { data, size, algorithms } = lab.settings;
  const text = await lab.texts.prefix(data[0], size);
  const [charts, rows]: [Chart[], Part['table']['rows'][number][]] = [[], []];
  for (const algorithm of algorithms.filter((name) => name !== 'sais').slice(0, 2)) {
    const runs = new Map([
      ['deleted promptly', await lab.trace(text, algorithm, false)],
      ['kept until the phase ends', await lab.trace(text, algorithm, true)],
    ]);
    charts.push(timelineChart(`Disk in use: ${algorithm} on ${text.name}, ${formatBytes(text.bytes)}`, runs));
    for (const [tempFiles, run] of runs) {
      const { disk } = costsOf(run);
      rows.push({
        text: text.name,
        textBytes: text.bytes,
        program: algorithm,
        tempFiles,
        peakDiskPerSymbol: disk,
        source: sourceOf(run),
      });
    }
  }
  return {
    title: 'What prompt deletion is worth',
    text: 'A build deletes each part of a temp file soon after reading it. With --keep-temp the parts stay until their phase ends.',
    charts,
    table: { id: 'prompt-deletion', rows },
  };
}

export async function disk(lab: Lab): Promise<Section> {
  return { title: 'Disk', parts: [await peakDisk(lab), await diskOverTime(lab)] };
}
