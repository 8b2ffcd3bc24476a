// Where a job keeps its unfinished work.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { workerData } from 'node:worker_threads';
import type { JobCall } from '../calls/messages.js';

// The host program may call process.chdir at any time. Its own workers may have any data.
const call: Partial<JobCall> | null = workerData;
const callersFolder = call?.reply instanceof Int32Array ? call.folder : undefined;

/** Where relative names start from: the working folder when the library was called. Ask before the first wait. */
export const startingFolder = (): string => callersFolder ?? process.cwd();

/** Unlike path.resolve it leaves ".." to the system, which follows links first. */
export const absolute = (file: string, folder = startingFolder()): string =>
  path.isAbsolute(file) ? file : path.join(folder, path.sep) + file.replace(/^(\.\/)+/, '');

/** For messages: undoes `absolute`, as long as that leads to the same file. */
export function shown(file: string): string {
  const here = path.join(process.cwd(), path.sep);
  return here !== path.sep && file.startsWith(here) && file !== here ? file.slice(here.length) : file;
}

export const stagingFolder = (prefix: string): string => `${prefix}.building`;

/** What a kill can leave beside a file that was being replaced. */
export const DRAFT_ENDING = /\.draft-\w+$/;

/** The ending of the staging folder of a job without an output. */
export const READER_ENDING = /\.[a-z]+-(?<subject>[0-9a-f]{6})[0-9a-f]{6}(-\d+)?\.building$/;

const digestOf = (facts: unknown): string =>
  createHash('sha256').update(JSON.stringify(facts)).digest('hex').slice(0, 6);

/** Stands for this user's jobs on the index or text at `prefix`, wherever their folders are. */
export const subjectOf = (prefix: string): string =>
  digestOf([process.geteuid?.(), fs.realpathSync(path.dirname(prefix)), path.basename(prefix)]);

/** Jobs that only read may run side by side, so each has a name of its own. */
export const readerName = (prefix: string, command: string, settings: unknown): string =>
  `${[...path.basename(prefix)].slice(0, 50).join('')}.${command}-${subjectOf(prefix)}${digestOf(settings)}`;

/** For the command lines in messages. */
export const shellWord = (word: string): string =>
  /^[\w@%+=:,./][\w@%+=:,./-]*$/.test(word)
    ? word
    : `'${word.replace(/^-/, './-').replaceAll("'", "'\\''")}'`;
