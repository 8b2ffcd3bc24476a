// For each bucket of a byte text, one fingerprint of the items that were induced into it and one of
// those that were scanned from it: see verify.ts.
import { get64, set64 } from '../../../../io/kernels/memory';
import { extend } from '../../../kernels/fingerprint';

/** After the base come 256 fingerprints of what was induced, and 256 of what was scanned. */
@unmanaged
export class Ledger {
  base: u64;

  @inline induced(key: u64, item: u64): void {
    this.add(1 + usize(key), item);
  }

  @inline scanned(key: u64, item: u64): void {
    this.add(257 + usize(key), item);
  }

  /** Items count one more, so that leading zeros tell. */
  private add(index: usize, item: u64): void {
    const fields = changetype<usize>(this);
    set64(fields, index, extend(get64(fields, index), this.base, item + 1));
  }
}
