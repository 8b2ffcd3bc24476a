// Experiment 5: recursion depth, reduction ratio and memory of SA-IS in RAM.
import { formatBytes, sum } from '../../io/numbers.js';
import type { Lab } from './lab.js';
import { SAIS } from './published.js';
import { bars, barsOf, kindOf, type Section } from './section.js';

/** More than SA-IS takes on any text. Only the pages that it touches become resident. */
const BUDGET_PER_SYMBOL = 16;
const BASELINE_BYTES = 1024;

export async function recursion(lab: Lab): Promise<Section> {
  const { data, size, mem } = lab.settings;
  const flags = ['--mem', `${mem + BUDGET_PER_SYMBOL * size}`];
  const baseline = await lab.build(await lab.texts.prefix(data[0], BASELINE_BYTES), 'sais', flags);
  const ours = [];
  for (const set of data) {
    const run = await lab.build(await lab.texts.prefix(set, size), 'sais', flags);
    const { text, textBytes, levels = [], stats, status } = run;
    const ratios = levels.slice(1).map(({ length }, i) => length / levels[i].length);
    const grown = stats && baseline.stats && stats.peakMemoryBytes - baseline.stats.peakMemoryBytes;
    ours.push({
      text,
      textBytes,
      depth: stats && levels.length,
      meanRatio: ratios.length > 0 ? sum(ratios) / ratios.length : undefined,
      memoryPerSymbol: grown && Math.max(0, grown) / textBytes,
      source: stats ? 'measured' : status,
    });
  }
  const published = SAIS.rows.map(({ text, bytes, depth, ratio, megabytes }) => ({
    text,
    textBytes: bytes,
    depth,
    meanRatio: ratio,
    memoryPerSymbol: (1e6 * megabytes) / bytes,
    source: SAIS.source,
  }));
  const rows = [...ours, ...published];
  const values = rows.flatMap((row) =>
    barsOf(`${row.text}, ${formatBytes(row.textBytes)}`, kindOf(row), {
      'recursion depth': row.depth,
      'mean reduction ratio': row.meanRatio,
      'memory, bytes per symbol': row.memoryPerSymbol,
    }),
  );
  const part = {
    title: 'Depth, reduction ratio and memory',
    text: "Depth counts the texts that are sorted, the input included, and a ratio is a reduced text's length over that of the text above it. Our memory is the growth of the resident set over a build of 1 KiB; the published one is the heap's peak.",
    charts: [bars('SA-IS', values)],
    table: { id: 'sais', rows },
  };
  return { title: 'SA-IS in RAM', parts: [part] };
}
