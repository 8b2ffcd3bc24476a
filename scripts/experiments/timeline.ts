// Charts of the disk in use over time. A phase has the same colour in all of them.
import { COLOURS, type Chart } from '../bench/charts.js';
import type { Run } from './run.js';

const PHASE_COLOURS = {
  'sort and name substrings': '#4e79a7',
  'deeper levels': '#b07aa1',
  preinduce: '#f28e2b',
  'L scan': '#59a14f',
  'S scan': '#e15759',
  'merge (dc3)': '#edc948',
  'checksums and other': '#9c755f',
};

type Phase = keyof typeof PHASE_COLOURS;

/** One for each part of the top level, and one for all that lies below. */
export function phaseOf(name: string): Phase {
  const [, level, step = ''] = /^level (\d+)(?:: (.*))?$/.exec(name) ?? [];
  if (level === undefined) return 'checksums and other';
  if (level !== '0' || /^(level |restore)/.test(step)) return 'deeper levels';
  const scan = (['preinduce', 'L scan', 'S scan'] as const).find((phase) => step.startsWith(phase));
  if (scan) return scan;
  if (/^(tuples|merge)/.test(step)) return 'merge (dc3)';
  return /^($|sort in RAM)/.test(step) ? 'checksums and other' : 'sort and name substrings';
}

export interface Panel {
  readonly title: string;
  /** Lines of small print under the title. */
  readonly notes?: readonly string[];
  readonly run: Run;
  /** Peaks from the papers, in bytes per symbol. */
  readonly published?: readonly { readonly label: string; readonly peak: number }[];
}

const COLOUR = {
  field: 'phase',
  type: 'nominal',
  title: null,
  scale: { domain: Object.keys(PHASE_COLOURS), range: Object.values(PHASE_COLOURS) },
  legend: { orient: 'bottom' },
} as const;

/** A long build has thousands of samples, and a panel has room for about this many. */
const STEPS = 130;

/** Each step has one phase, and the highest of its samples. */
function stepsOf({ timeline = [], textBytes }: Run) {
  const shortest = (timeline.at(-1)?.seconds ?? 0) / STEPS;
  const steps: { from: number; to: number; disk: number; phase: Phase }[] = [];
  timeline.slice(1).forEach((sample, i) => {
    const [last, phase, disk] = [steps.at(-1), phaseOf(sample.phase), sample.diskBytes / textBytes];
    if (last?.phase === phase && last.to - last.from < shortest)
      Object.assign(last, { to: sample.seconds, disk: Math.max(last.disk, disk) });
    else steps.push({ from: timeline[i].seconds, to: sample.seconds, disk, phase });
  });
  return steps;
}

function panelOf({ title, notes = [], run, published = [] }: Panel) {
  const values = stepsOf(run);
  const peaks = { data: { values: [...published] } };
  const y = (field: string) => ({ field, type: 'quantitative', title: 'bytes per symbol' }) as const;
  return {
    title: { text: title, subtitle: [...notes], fontSize: 12, subtitleFontSize: 10 },
    width: 260,
    height: 200,
    layer: [
      {
        data: { values },
        mark: { type: 'rect', strokeWidth: 0.5 },
        encoding: {
          x: { field: 'from', type: 'quantitative', title: 'seconds', axis: { tickCount: 5 } },
          x2: { field: 'to' },
          y: y('disk'),
          y2: { datum: 0 },
          fill: COLOUR,
          stroke: COLOUR,
        },
      },
      {
        ...peaks,
        mark: { type: 'rule', strokeDash: [4, 3], color: COLOURS.published },
        encoding: { y: y('peak') },
      },
      {
        ...peaks,
        mark: { type: 'text', align: 'left', baseline: 'bottom', x: 4, dy: -2, fontSize: 10 },
        encoding: { y: y('peak'), text: { field: 'label' } },
      },
    ],
  };
}

/** The panels share the axis of bytes. */
export const timelines = (title: string, notes: readonly string[], panels: readonly Panel[]): Chart =>
  ({
    title: { text: title, subtitle: [...notes], subtitleFontSize: 11 },
    concat: panels.map(panelOf),
    columns: 3,
    resolve: { scale: { y: 'shared' } },
  }) as Chart;
