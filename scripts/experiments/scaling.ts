// Experiment 2: time and I/O per symbol as the text grows, on bytes and on a large alphabet.
import { formatBytes, GiB, MiB } from '../../io/numbers.js';
import type { Lab } from './lab.js';
import { IO_BY_HALF } from './published.js';
import { costsOf, sourceOf, type Costs, type Run } from './run.js';
import { COST_TITLES, costTable, lines, rowOf, type Part, type Point, type Section } from './section.js';
import { splitIntoBytes } from './texts.js';

const pointsOf = (series: string, x: number, { time, io }: Costs): Point[] => [
  { panel: COST_TITLES.time, series, x, y: time },
  { panel: COST_TITLES.io, series, x, y: io },
];

async function growingText(lab: Lab): Promise<Part> {
  const { data, sizes, largerSizes, algorithms, mem } = lab.settings;
  const runs: Run[] = [];
  for (const text of await lab.texts.prefixes(data[0], [...sizes, ...largerSizes])) {
    const chosen = text.bytes <= sizes.at(-1)! ? algorithms : algorithms.slice(0, 1);
    runs.push(...(await lab.everyProgram(text, chosen)));
  }
  const { text, source, programs } = IO_BY_HALF;
  const published = Object.entries(programs).flatMap(([program, { reduction, induction }]) =>
    IO_BY_HALF.sizes.map((textBytes, i) => ({
      text,
      textBytes,
      program,
      costs: { io: reduction[i] + induction[i] },
      source,
    })),
  );
  const ours = runs.map(rowOf);
  return {
    title: 'As the text outgrows RAM',
    text: "Time includes the start of the process, which shows on short texts. Our I/O includes a checksum of the text and the reading back of the array, 6 bytes per symbol. The fSAIS paper gives its Figure 2 as curves alone, for 3.5 GiB of memory and up to 192 GiB of text: there fSAIS takes about half of eSAIS's time. The published I/O here is from the DSA-IS+ paper, with 4 GiB of memory.",
    charts: [
      lines(
        `${data[0].name}, with a budget of ${formatBytes(mem)}, measured`,
        ours.flatMap((row) => pointsOf(row.program, row.textBytes / MiB, row.costs)),
        'text, MiB',
      ),
      lines(
        `${text}, ${source}`,
        published.flatMap((row) => pointsOf(row.program, row.textBytes / GiB, row.costs)),
        'text, GiB',
      ),
    ],
    table: costTable('scaling', [...ours, ...published]),
  };
}

async function largeAlphabet(lab: Lab): Promise<Part> {
  const { words, sizes, size } = lab.settings;
  const algorithms = lab.settings.algorithms.slice(0, 2);
  const rows = [];
  for (const native of await lab.texts.prefixes(words, [...sizes.filter((bytes) => bytes < size), size])) {
    const symbols = native.bytes / 4;
    const split = await lab.texts.prefix(splitIntoBytes(words), native.bytes);
    for (const [sorted, text] of Object.entries({ natively: native, 'as bytes': split })) {
      for (const run of await lab.everyProgram(text, algorithms)) {
        const costs = costsOf(run, symbols);
        rows.push({ text: words.name, symbols, program: run.program, sorted, costs, source: sourceOf(run) });
      }
    }
  }
  const points = rows.flatMap((row) =>
    pointsOf(`${row.program}, ${row.sorted}`, row.symbols / MiB, row.costs),
  );
  return {
    title: 'A large alphabet, sorted natively and split into bytes',
    text: 'Figures are per 4-byte symbol. Split into bytes, the text has four times the suffixes; the scan that would pick every fourth is not counted. Published (fSAIS paper, 5.6 and Figure 3, on up to 12.5 Gi words): native fSAIS overtakes pSAscan on the split text, with its 24 threads, at 7.5 Gi words, which is 8.5 times the memory.',
    charts: [lines(`${words.name}, measured`, points, 'symbols, Mi')],
    table: costTable('large-alphabet', rows),
  };
}

export async function scaling(lab: Lab): Promise<Section> {
  return { title: 'Scaling', parts: [await growingText(lab), await largeAlphabet(lab)] };
}
