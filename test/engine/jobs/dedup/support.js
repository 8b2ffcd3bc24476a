import fs from 'node:fs';
import path from 'node:path';
import { dedup } from '../../../../dist/engine/jobs/dedup/dedup.js';

export const jsonl = (texts) => texts.map((text) => `${JSON.stringify({ text })}\n`).join('');

export const textsIn = (file) =>
  fs
    .readFileSync(file, 'utf8')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line).text);

/** Returns the folder. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), content);
  }
  return folder;
}

/** The result without its figures of the run, and with its `ranges`. */
export async function listed(index, options) {
  const ranges = [];
  const result = await dedup(index, {
    tuning: { inline: true },
    onRange: (range) => ranges.push(range),
    ...options,
  });
  return { ...result, stats: undefined, ranges };
}

/** In the form of algorithms/dedup/naive.js. */
export const plainRange = ({ start, end, copy: { document, offset } }) => ({
  start,
  end,
  copy: { document, offset },
});

export const byDocument = ({ documents, ranges }) =>
  Array.from({ length: documents }, (_, i) =>
    ranges.filter(({ document }) => document === i).map(plainRange),
  );
