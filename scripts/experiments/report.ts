// Writes the results: a CSV file for each table, one JSON file, and one HTML page that needs nothing else.
import fs from 'node:fs';
import path from 'node:path';
import { stringify } from 'csv-stringify/sync';
import { formatBytes } from '../../io/numbers.js';
import { toSvg } from '../bench/charts.js';
import { describeMachine } from '../bench/programs.js';
import { PAPERS } from './published.js';
import type { Run } from './run.js';
import type { Cell, Part, Section, Table } from './section.js';

export interface Results {
  /** The arguments of `npm run experiment`. */
  readonly arguments: readonly string[];
  readonly mem: number;
  readonly threads: number;
  readonly sections: readonly Section[];
  readonly runs: readonly Run[];
}

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1a202c; background: #fff; max-width: 1180px; margin: 2em auto; padding: 0 1em }
p, li { max-width: 60em } h2 { border-bottom: 1px solid #cbd5e0; margin-top: 2em }
figure { margin: 0.5em 0; overflow-x: auto } details { overflow-x: auto } summary { cursor: pointer; color: #2b6cb0 }
table { border-collapse: collapse; font-size: 13px } th, td { padding: 2px 10px; text-align: left; border-bottom: 1px solid #e2e8f0 }
td.number { text-align: right; font-variant-numeric: tabular-nums; white-space: nowrap } tr.published { background: #f1f3f5; font-style: italic }
.alarm { color: #b00020 }`;

const MOST_ROWS_SHOWN = 500;

const escaped = (text: string): string =>
  text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

const rounded = (value: number): number => (Number.isInteger(value) ? value : Number(value.toPrecision(4)));

const columnsOf = ({ rows }: Table): string[] =>
  Object.keys(rows[0] ?? {}).filter((column) => rows.some((row) => row[column] !== undefined));

function cellHtml(column: string, cell: Cell): string {
  if (typeof cell !== 'number') return `<td>${escaped(cell ?? '')}</td>`;
  return `<td class="number">${column.endsWith('Bytes') ? formatBytes(cell) : rounded(cell)}</td>`;
}

function tableHtml(table: Table): string {
  const columns = columnsOf(table);
  const heading = (column: string): string =>
    column
      .replace(/^textBytes$/, 'size')
      .replace(/Bytes$/, '')
      .replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)
      .replace(/\bio\b/, 'I/O');
  if (table.rows.length > MOST_ROWS_SHOWN) return `<p>The figures are in ${table.id}.csv.</p>`;
  const rows = table.rows.map((row) => {
    const marked = String(row.source).startsWith('published') ? ' class="published"' : '';
    return `<tr${marked}>${columns.map((column) => cellHtml(column, row[column])).join('')}</tr>`;
  });
  const head = `<tr>${columns.map((column) => `<th>${heading(column)}</th>`).join('')}</tr>`;
  return `<details><summary>Table (${table.id}.csv)</summary><table>\n${head}\n${rows.join('\n')}\n</table></details>`;
}

async function partHtml({ title, text, charts, table }: Part): Promise<string> {
  const figures = await Promise.all(charts.map(async (chart) => `<figure>${await toSvg(chart)}</figure>`));
  return [`<h3>${escaped(title)}</h3>`, `<p>${escaped(text)}</p>`, ...figures, tableHtml(table)].join('\n');
}

async function pageHtml({ sections, runs, mem, threads, ...results }: Results): Promise<string> {
  const { suffixmill, node, platform, cpu } = describeMachine();
  const setting = `suffixmill ${suffixmill}, Node ${node}, ${platform}, ${cpu}. Budget ${formatBytes(mem)}, threads: ${threads}.`;
  const body = [
    '<h1>suffixmill experiments</h1>',
    `<p><code>npm run experiment -- ${escaped(results.arguments.join(' '))}</code></p>`,
    `<p>${escaped(setting)} Each figure is from one run. Builds run with --verify none unless their row names a level, and each one's array then passed the exact check. Figures marked as published come from other programs, machines and texts.</p>`,
    ...runs
      .filter(({ status }) => status === 'failed' || status === 'wrong')
      .map(
        (run) =>
          `<p class="alarm">${escaped(`${run.program} on ${run.text}, ${formatBytes(run.textBytes)}: ${run.status}. ${run.note}`)}</p>`,
      ),
  ];
  for (const { title, parts } of sections)
    body.push(`<h2>${escaped(title)}</h2>`, ...(await Promise.all(parts.map(partHtml))));
  const papers = Object.entries(PAPERS).map(([name, paper]) => `<li>The ${name} paper: ${paper}.</li>`);
  body.push('<h2>Sources</h2>', '<ul>', ...papers, '</ul>');
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>suffixmill experiments</title><style>${STYLE}</style>`;
  return `<!doctype html>\n<html lang="en">\n<head>${head}</head>\n<body>\n${body.join('\n')}\n</body>\n</html>\n`;
}

/** Returns the page's path. */
export async function writeReport(folder: string, results: Results): Promise<string> {
  const write = (name: string, content: string): void => fs.writeFileSync(path.join(folder, name), content);
  const { sections, ...rest } = results;
  const cast = { number: (value: number) => String(rounded(value)) };
  const tables: Record<string, Table['rows']> = {};
  for (const { savesChart, charts, table } of sections.flatMap(({ parts }) => parts)) {
    const { id, rows } = table;
    const columns = Object.keys(rows[0] ?? {});
    write(`${id}.csv`, stringify([...rows], { header: true, columns, cast, escape_formulas: true }));
    if (savesChart && charts.length > 0) write(`${id}.svg`, await toSvg(charts[0]));
    tables[id] = rows;
  }
  write('results.json', `${JSON.stringify({ version: 1, machine: describeMachine(), ...rest, tables })}\n`);
  write('report.html', await pageHtml(results));
  return path.join(folder, 'report.html');
}
