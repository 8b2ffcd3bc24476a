// NumPy's .npy, format 1.0.
import { roundUp } from '../../../io/numbers.js';

const [MAGIC, LENGTH_BYTES] = ['\x93NUMPY\x01\x00', 2];

/** The data starts at a multiple of 64 bytes, so that it can be mapped. */
export function npyHeader(dtype: string, shape: readonly number[]): Buffer {
  const tuple = shape.length === 1 ? `${shape[0]},` : shape.join(', ');
  const fields = `{'descr': '${dtype}', 'fortran_order': False, 'shape': (${tuple}), }`;
  const start = MAGIC.length + LENGTH_BYTES;
  const header = Buffer.alloc(roundUp(start + fields.length + 1, 64), ' ');
  header.write(MAGIC, 'latin1');
  header.writeUInt16LE(header.length - start, MAGIC.length);
  header.write(fields, start);
  header.write('\n', header.length - 1);
  return header;
}
