// The command lines that get measured: our own, and those of other programs that the user names.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import os from 'node:os';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { version } from '../../engine/version.js';
import { badInput } from '../../io/errors.js';

export const CLI = fileURLToPath(new URL('../suffixmill.js', import.meta.url));

export const suffixmill = (...args: string[]): string[] => [process.execPath, CLI, ...args];

export interface Peer {
  readonly name: string;
  /** For the shell. */
  readonly template: string;
}

export interface Placeholders {
  readonly input: string;
  /** The file for the suffix array. */
  readonly output: string;
  /** A folder for temp files. */
  readonly tmp: string;
  /** In bytes. */
  readonly mem: number;
  readonly threads: number;
}

export const PEER_HELP =
  "another program, as NAME='COMMAND' with {input}, {output}, {tmp}, {mem} and {threads}; may be repeated";

const PLACEHOLDER = /(["']?)(?<!\$)\{(input|output|tmp|mem|threads)\}\1/g;

/** `taken` are the names that our own results have. */
export function parsePeers(given: readonly string[], taken: readonly string[]): Peer[] {
  const names = new Set(taken);
  return given.map((text) => {
    const [, name, template] = /^([^=]+)=(.*\{input\}.*)$/s.exec(text) ?? [];
    if (!name) throw badInput(`--peer takes NAME=COMMAND, with {input} in the command, not "${text}".`);
    if (names.has(name)) throw badInput(`--peer: the name "${name}" is in use. Choose another.`);
    names.add(name);
    return { name, template };
  });
}

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;

/** TMPDIR points at `tmp`, so that what a program puts there counts as well. */
export function peerCommand({ template }: Peer, values: Placeholders): string[] {
  const line = template.replace(PLACEHOLDER, (_, __, key: keyof Placeholders) => quoted(String(values[key])));
  return ['env', `TMPDIR=${values.tmp}`, 'sh', '-c', line];
}

export async function digestOfFile(file: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(fs.createReadStream(file, { highWaterMark: 2 ** 20 }), hash, { signal });
  return hash.digest('hex');
}

/** What a result should be quoted with. */
export const describeMachine = () => ({
  suffixmill: version,
  node: process.version,
  platform: `${os.type()} ${os.machine()}`,
  cpu: os.cpus()[0]?.model ?? 'unknown',
  cores: os.availableParallelism(),
  memoryBytes: os.totalmem(),
});
