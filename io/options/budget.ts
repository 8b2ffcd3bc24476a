// A budget covers the whole process. This is what Node takes of it before any buffer does.
import { badInput } from '../errors.js';
import { formatBytes, MiB } from '../numbers.js';
import { parseSize } from './values.js';

export const MIN_MEMORY = 128 * MiB;

const NODE_MAJOR = parseInt(process.versions.node);

/** Measured: the main thread, with the compilers' code and working memory. `npm run test:nodes` holds it to that. */
export const NODE_BYTES = (NODE_MAJOR <= 20 ? 62 : NODE_MAJOR <= 24 ? 78 : 86) * MiB;

/** A worker with its heap and code. */
export const WORKER_BYTES = 15 * MiB;

export function parseBudget(mem: number | string, option: string): number {
  const bytes = parseSize(mem, option);
  if (bytes >= MIN_MEMORY) return bytes;
  throw badInput(`${option} ${mem} is ${formatBytes(bytes)}, which is too little: give at least 128Mi.`);
}
