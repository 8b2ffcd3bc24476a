// The header of NumPy's .npy: a magic, a version, a length, and a Python dictionary as text.
import { KiB } from '../../../io/numbers.js';
import { StreamFault } from '../chunks.js';
import { printable } from '../file-names.js';
import type { TokenArray } from '../sources/kinds.js';
import { isIntegerType } from './dtype.js';

const LONGEST_HEADER = 64 * KiB;

const headerBytesOf = (head: Buffer): number =>
  head[6] === 1 ? 10 + head.readUInt16LE(8) : 12 + head.readUInt32LE(8);

export const isNpyHeaderWhole = (head: Buffer): boolean =>
  head.length >= 12 && head.length >= Math.min(LONGEST_HEADER, headerBytesOf(head));

export function readNpyHeader(head: Buffer): TokenArray {
  const headerBytes = isNpyHeaderWhole(head) ? headerBytesOf(head) : Infinity;
  const text = head.toString('latin1', 0, Math.min(headerBytes, head.length));
  const dtype = /'descr':\s*'?([^',]*)/.exec(text)?.[1];
  const lengths = /'shape':\s*\(([\d, L]*)\)/.exec(text)?.[1];
  if (
    !text.startsWith('\x93NUMPY') ||
    headerBytes > head.length ||
    dtype === undefined ||
    lengths === undefined
  ) {
    throw new StreamFault(
      'it has no whole .npy header. Get a whole copy of it; or for bare tokens give --format raw and --symbol-bytes.',
    );
  }
  if (!isIntegerType(dtype))
    throw new StreamFault(
      `its type is "${printable(dtype)}", and tokens are integers. Save it as uint16 or uint32.`,
    );
  const shape = (lengths.match(/\d+/g) ?? []).map(Number);
  if (shape.length > 2)
    throw new StreamFault(`it has ${shape.length} dimensions, and tokens have one or two. Reshape it.`);
  if (/'fortran_order':\s*True/.test(text) && shape.filter((length) => length > 1).length > 1) {
    throw new StreamFault('it is stored by columns. Save it again with numpy.ascontiguousarray.');
  }
  return { dtype, shape, headerBytes };
}
