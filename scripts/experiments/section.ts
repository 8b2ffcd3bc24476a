// What an experiment hands to the report.
import { barChart, COLOURS, type Bar, type BarLayout, type Chart } from '../bench/charts.js';
import { costsOf, sourceOf, type Costs, type Run } from './run.js';

export type Cell = string | number | undefined;

export interface Table {
  /** Names its CSV file. */
  readonly id: string;
  /** Each row has the same keys, which are the columns. */
  readonly rows: readonly Readonly<Record<string, Cell>>[];
}

export interface Part {
  readonly title: string;
  readonly text: string;
  readonly charts: readonly Chart[];
  readonly table: Table;
  /** Also writes its first chart as an SVG file, named like the table. */
  readonly savesChart?: boolean;
}

export interface Section {
  readonly title: string;
  readonly parts: readonly Part[];
}

const KINDS = { suffixmill: COLOURS.ours, 'other programs': COLOURS.other, published: COLOURS.published };

/** Of a row that is no peer's. */
export const kindOf = ({ source }: { source: string }): string =>
  source.startsWith('published') ? 'published' : 'suffixmill';

/** A bar in each of the panels. */
export const barsOf = (label: string, kind: string, panels: Record<string, number | undefined>): Bar[] =>
  Object.entries(panels).map(([panel, value]) => ({ panel, label, kind, value }));

export const bars = (title: string, values: readonly Bar[], layout: Partial<BarLayout> = {}): Chart =>
  barChart(values, { title, kinds: KINDS, ...layout });

export const COST_TITLES: Record<keyof Costs, string> = {
  time: 'µs per symbol',
  disk: 'peak disk, bytes per symbol',
  io: 'I/O, bytes per symbol',
};

export interface CostRow {
  readonly text: string;
  readonly textBytes: number;
  readonly program: string;
  readonly costs: Costs;
  readonly source: string;
}

export function rowOf(run: Run): CostRow {
  const { text, textBytes, program } = run;
  return { text, textBytes, program, costs: costsOf(run), source: sourceOf(run) };
}

/** Gives each cost a column. */
export function costTable(id: string, rows: readonly Pick<CostRow, 'costs' | 'source'>[]): Table {
  const columns = ({ time, disk, io }: Costs) => ({
    microsecondsPerSymbol: time,
    peakDiskPerSymbol: disk,
    ioPerSymbol: io,
  });
  return { id, rows: rows.map(({ costs, source, ...row }) => ({ ...row, ...columns(costs), source })) };
}

export interface Point {
  readonly panel: string;
  readonly series: string;
  readonly x: number;
  readonly y?: number;
}

/** Panels of lines, over an axis that doubles. */
export function lines(title: string, points: readonly Point[], xTitle: string): Chart {
  const values = points.filter((point) => point.y !== undefined);
  const all = <Key extends keyof Point>(key: Key): Point[Key][] => [
    ...new Set(values.map((point) => point[key])),
  ];
  const series = { field: 'series', type: 'nominal', scale: { domain: all('series') }, title: null } as const;
  return {
    title,
    data: { values },
    facet: { column: { field: 'panel', sort: all('panel'), title: null } },
    resolve: { scale: { y: 'independent' } },
    spec: {
      width: 320,
      height: 220,
      mark: { type: 'line', point: { size: 50, filled: true } },
      encoding: {
        x: {
          field: 'x',
          type: 'quantitative',
          title: xTitle,
          scale: { type: 'log', base: 2, nice: false, padding: 12 },
          axis: { values: all('x'), format: '.3~r' },
        },
        y: { field: 'y', type: 'quantitative', title: null },
        color: series,
        shape: series,
      },
    },
  };
}
