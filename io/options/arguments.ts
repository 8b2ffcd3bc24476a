// Holds a library call's arguments against its schema, for callers that no compiler has checked.
// Ranges and choices are checked where a value is read, since the command line needs that too.
import { badInput } from '../errors.js';

export interface Kind {
  readonly wanted: string;
  fits(value: unknown): boolean;
  /** For an option that is itself an object of options. */
  readonly schema?: Readonly<Record<string, Kind>>;
}

/** The compiler sees to it that a schema has every option of its type, and no other. */
export type Schema<Options> = { readonly [Name in keyof Options]-?: Kind };

const ofType = (type: string, wanted: string): Kind => ({ wanted, fits: (value) => typeof value === type });

export const isPlainObject = (value: unknown): value is object =>
  Object.prototype.toString.call(value) === '[object Object]';

export const either = (...kinds: Kind[]): Kind => ({
  wanted: kinds.map(({ wanted }) => wanted).join(' or '),
  fits: (value) => kinds.some((kind) => kind.fits(value)),
});

export const listOf = (kind: Kind): Kind => ({
  wanted: `a list, each item ${kind.wanted}`,
  fits: (value) => Array.isArray(value) && value.every(kind.fits),
});

export const objectOf = (schema: Kind['schema']): Kind => ({
  wanted: 'an object',
  fits: isPlainObject,
  schema,
});

export const PATH = ofType('string', 'a path as a string');
export const TEXT = ofType('string', 'a string');
export const NUMBER = ofType('number', 'a number');
export const SWITCH = ofType('boolean', 'true or false');
export const CALLBACK = ofType('function', 'a function');
export const SIZE = either(NUMBER, TEXT);
export const SIGNAL: Kind = { wanted: 'an AbortSignal', fits: (value) => value instanceof AbortSignal };

/** Options are named like the flags, but these flags have calls of their own. */
const OTHER_CALLS: Record<string, string> = {
  'build dryRun': 'planBuild',
  'build shardSize': 'buildShards',
  'planBuild shardSize': 'planShards',
  'buildShards dryRun': 'planShards',
};

function describe(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object'
    ? `an instance of ${value.constructor?.name ?? 'Object'}`
    : `the ${typeof value} "${String(value)}"`;
}

const refusal = (problem: string, value: unknown): Error => badInput(`${problem}, not ${describe(value)}.`);

/** An option that is `undefined` counts as left out. */
export function checkOptions(call: string, options: unknown, schema: NonNullable<Kind['schema']>): void {
  if (options === undefined) return;
  if (!isPlainObject(options)) throw refusal(`${call} takes its options as an object`, options);
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(schema, name)) {
      const other = OTHER_CALLS[`${call} ${name}`];
      if (other) throw badInput(`${call} has no option ${name}. For that, call ${other}.`);
      const known = Object.keys(schema).filter((option) => option !== 'tuning');
      throw badInput(`${call} has no option ${name}. It takes ${known.sort().join(', ') || 'none'}.`);
    }
    const kind = schema[name];
    if (value !== undefined && !kind.fits(value))
      throw refusal(`The option ${name} takes ${kind.wanted}`, value);
    if (kind.schema) checkOptions(`The option ${name}`, value, kind.schema);
  }
}

export function checkArguments(
  call: string,
  paths: readonly unknown[],
  options?: unknown,
  schema: NonNullable<Kind['schema']> = {},
): void {
  for (const given of paths) if (!PATH.fits(given)) throw refusal(`${call} takes ${PATH.wanted}`, given);
  checkOptions(call, options, schema);
}
