// Looks at every source before any is read, so that a build cannot fail after hours on what was
// plain at the start. It keeps only sums.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { badInput } from '../../io/errors.js';
import { printable, systemPath } from './file-names.js';
import { kindOf, type FileKind } from './formats.js';
import type { ReadSettings } from './options.js';
import { STDIN, type Format } from '../format/table-format.js';
import { cannotRead, walkSources, type SourceFile, type Walk } from './walk.js';

export interface Survey {
  readonly files: number;
  /** As they are stored. */
  readonly bytes: number;
  readonly estimatedTextBytes: number;
  /** How many files have each format. */
  readonly formats: Partial<Record<Format, number>>;
  /** The first raw file, which among parsed ones is likely there by mistake. */
  readonly firstRaw?: string;
  /** Changes with any file's path, size or time. */
  readonly fingerprint: bigint;
  /** What the user should know of files that are left out, or that may be misread. */
  readonly remarks: string[];
}

/** Typical of text and of DNA. */
const COMPRESSION_RATIO = 3.5;

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

export function partialSymbol(name: string, bytes: number, symbolBytes: number): Error {
  const size = `${bytes} bytes, which is no whole number of ${symbolBytes}-byte symbols`;
  return badInput(`${printable(name)} has ${size}. Check --symbol-bytes.`);
}

function check(file: SourceFile, { format, compression }: FileKind, { symbolBytes }: ReadSettings): void {
  if (format !== 'raw' && symbolBytes > 1) {
    const wayOut = 'Leave out --symbol-bytes, or give --format raw.';
    throw badInput(`${printable(file.name)} is read as ${format}, whose symbols are bytes. ${wayOut}`);
  }
  if (compression === 'none' && file.size % symbolBytes !== 0)
    throw partialSymbol(file.name, file.size, symbolBytes);
  try {
    if (file.path !== STDIN) fs.accessSync(systemPath(file.path), fs.constants.R_OK);
  } catch (error) {
    throw cannotRead(file.name, error);
  }
}

export function survey({ walk, settings }: { walk: Walk; settings: ReadSettings }): Survey {
  const totals = { files: 0, bytes: 0, estimatedTextBytes: 0, fingerprint: 0n };
  const formats: Survey['formats'] = {};
  let firstRaw: string | undefined;
  const remarks = new Map<string, { name: string; others: number }>();
  const remark = (name: string, text: string): void => {
    if (remarks.has(text)) remarks.get(text)!.others++;
    else remarks.set(text, { name: printable(name), others: 0 });
  };

  for (const file of walkSources(walk, {
    onLeftOut: (name, reason) => remark(name, `left out as a ${reason}.`),
  })) {
    const kind = kindOf(file.path, settings);
    check(file, kind, settings);
    if (kind.hint) remark(file.name, `taken as raw bytes. ${kind.hint}`);
    formats[kind.format] = (formats[kind.format] ?? 0) + 1;
    if (kind.format === 'raw') firstRaw ??= printable(file.name);
    totals.files++;
    totals.bytes += file.size;
    const ratio = (kind.compression === 'none' ? 1 : COMPRESSION_RATIO) / (kind.format === 'fastq' ? 2 : 1);
    totals.estimatedTextBytes += Math.ceil(file.size * ratio) + settings.symbolBytes;
    // A sum, since the system lists a folder in any order.
    const digest = createHash('sha256')
      .update(JSON.stringify([file.path, file.size, file.mtimeMs]))
      .digest('hex');
    totals.fingerprint += BigInt(`0x${digest}`);
  }
  const sentences = [...remarks].map(
    ([text, { name, others }]) => `${name}${others > 0 ? ` (and ${others} more)` : ''} is ${text}`,
  );
  return { ...totals, formats, firstRaw, remarks: sentences };
}
