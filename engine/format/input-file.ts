// Checks on the files that a job reads, before any work.
import fs from 'node:fs';
import type { TextFile } from '../../algorithms/text.js';
import { badInput, reasonOf } from '../../io/errors.js';
import { oneOf } from '../../io/options/values.js';

export const SYMBOL_BYTES = [1, 2, 4] as const;
export const ENTRY_WIDTHS = [4, 5, 6, 8] as const;

export type SymbolBytes = (typeof SYMBOL_BYTES)[number];
export type EntryWidth = (typeof ENTRY_WIDTHS)[number];

/** `role` names the file in messages, such as "input". */
export function statReadable(file: string, role: string): fs.Stats {
  let stats: fs.Stats;
  try {
    stats = fs.statSync(file);
    // Opening a pipe would wait for its writer.
    if (stats.isFile()) fs.closeSync(fs.openSync(file, 'r'));
  } catch (error) {
    throw badInput(`Cannot read the ${role} ${file}: ${reasonOf(error)}.`);
  }
  if (stats.isFile()) return stats;
  throw badInput(`The ${role} ${file} is not a regular file. Save its content to a file first.`);
}

export function openText(path: string, givenSymbolBytes: number = 1): TextFile<SymbolBytes> {
  const symbolBytes = oneOf(givenSymbolBytes, SYMBOL_BYTES, '--symbol-bytes');
  const { size } = statReadable(path, 'input');
  if (size % symbolBytes === 0) return { path, length: size / symbolBytes, symbolBytes };
  throw badInput(
    `${path} has ${size} bytes, which is no whole number of ${symbolBytes}-byte symbols. Check --symbol-bytes.`,
  );
}

export function checkWidth(given: number, length: number): EntryWidth {
  const width = oneOf(given, ENTRY_WIDTHS, '--width');
  const enough = ENTRY_WIDTHS.find((bytes) => 256 ** bytes >= length)!;
  if (width >= enough) return width;
  throw badInput(`--width ${width} cannot hold the positions of ${length} symbols. Use --width ${enough}.`);
}

export function checkVersion(file: string, version: number, latest: number): void {
  if (version > latest)
    throw badInput(
      `${file} has format version ${version}, and this suffixmill reads up to ${latest}. Upgrade suffixmill.`,
    );
}
