// Checks the kinds of a library call's arguments, for callers that no compiler has checked.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { badInput } from '../io/errors.js';

const isText = (value: unknown): boolean => typeof value === 'string';
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isSignal = (value: unknown): boolean => isFunction((value as AbortSignal).throwIfAborted);

/** Any truthy value turns a switch on, but not a word that asks for the opposite. */
const meansYes = (value: unknown): boolean => !isText(value) || !/^(false|no|off|0)$/i.test(value as string);
const SWITCHES = [
  'force',
  'lcp',
  'bwt',
  'keepTemp',
  'spaceCheck',
  'skipBadRecords',
  'decompress',
  'sparse',
  'detach',
  'perShard',
];

/** Those that would otherwise fail far from the call. Numbers and choices are checked where they are read. */
const KINDS: Record<string, [wanted: string, fits: (value: unknown) => boolean]> = {
  output: ['a path as a string', isText],
  // Whatever `fs` takes will do.
  tmp: ['a path as a string', (value) => isText(value) || value instanceof URL || Buffer.isBuffer(value)],
  sa: ['a path as a string', isText],
  signal: ['an AbortSignal', isSignal],
  onProgress: ['a function', isFunction],
  onNotice: ['a function', isFunction],
  onRange: ['a function', isFunction],
  ...Object.fromEntries(SWITCHES.map((name) => [name, ['true or false', meansYes]])),
};

/** The option `tmp` as a string, for what is stored or passed to another process. */
export const absoluteTmp = (tmp: string | URL | Buffer): string =>
  path.resolve(tmp instanceof URL ? fileURLToPath(tmp) : tmp.toString());

function describe(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (isFunction(value)) return 'a function';
  return typeof value === 'object'
    ? `an instance of ${value.constructor?.name ?? 'Object'}`
    : `the ${typeof value} "${String(value)}"`;
}

export function checkArguments(call: string, paths: readonly unknown[], options: unknown = {}): void {
  const refuse = (problem: string, value: unknown): never => {
    throw badInput(`${problem}, not ${describe(value)}.`);
  };
  for (const given of paths) if (!isText(given)) refuse(`${call} takes a path as a string`, given);
  // A number passes, for `paths.map(openIndex)`.
  if (options === null) refuse(`${call} takes its options as an object`, options);
  for (const [name, [wanted, fits]] of Object.entries(KINDS)) {
    const value = (options as Record<string, unknown>)[name];
    if (value && !fits(value)) refuse(`The option ${name} takes ${wanted}`, value);
  }
}
