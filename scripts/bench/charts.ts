// Charts as SVG, drawn by Vega-Lite without a browser.
import { parse, View } from 'vega';
import { compile, type TopLevelSpec } from 'vega-lite';

export type Chart = TopLevelSpec;

const CONFIG: Chart['config'] = {
  font: 'sans-serif',
  padding: 12,
  view: { stroke: null },
  axis: {
    labelFontSize: 11,
    titleFontSize: 12,
    titleFontWeight: 'normal',
    gridColor: '#e8e8e8',
    labelLimit: 320,
  },
  legend: { labelFontSize: 11, labelLimit: 320 },
  header: { labelFontSize: 12, labelFontWeight: 'bold', labelLimit: 320 },
  title: { fontSize: 13, anchor: 'start', offset: 10 },
};

export async function toSvg(chart: Chart): Promise<string> {
  const view = new View(parse(compile({ ...chart, config: CONFIG }).spec), { renderer: 'none' });
  return view.toSVG().finally(() => view.finalize());
}

export interface Bar {
  readonly panel: string;
  readonly label: string;
  readonly value?: number;
  /** Decides the colour. */
  readonly kind: string;
}

export interface BarLayout {
  readonly title: string;
  readonly kinds: Readonly<Record<string, string>>;
  /** Where the panels have one unit, it names their common axis. */
  readonly unit?: string;
  /** Where that axis ends, so that two charts can be compared. */
  readonly most?: number;
  readonly columns?: number;
}

export const COLOURS = { ours: '#2b6cb0', other: '#dd8a2e', published: '#a0a7b0' };

/** Panels of labelled bars, all in the order given. */
export function barChart(bars: readonly Bar[], { title, kinds, unit, most, columns = 3 }: BarLayout): Chart {
  const values = bars.filter((bar) => bar.value !== undefined);
  const used = Object.entries(kinds).filter(([kind]) => values.some((bar) => bar.kind === kind));
  const scale = { domain: used.map(([kind]) => kind), range: used.map(([, colour]) => colour) };
  return {
    title,
    data: { values },
    facet: { field: 'panel', sort: [...new Set(values.map((bar) => bar.panel))], title: null },
    columns,
    resolve: { scale: { x: unit ? 'shared' : 'independent' } },
    spec: {
      width: 190,
      height: { step: 18 },
      encoding: {
        y: { field: 'label', type: 'nominal', sort: null, title: null },
        x: {
          field: 'value',
          type: 'quantitative',
          title: unit ?? null,
          axis: { tickCount: 4 },
          scale: { domainMax: most },
        },
      },
      layer: [
        {
          mark: 'bar',
          encoding: {
            color: {
              field: 'kind',
              scale,
              legend: used.length > 1 ? { title: null, orient: 'bottom' } : null,
            },
          },
        },
        {
          mark: { type: 'text', align: 'left', dx: 3, fontSize: 10 },
          encoding: { text: { field: 'value', format: '.3~r' } },
        },
      ],
    },
  };
}
