import { Reader } from '../../io/kernels/cursor';

/** A slice of the arrays under check. A call takes the ranks [from, to) of it. */
@unmanaged
export class Entries {
  first: u64;
  from: u64 = 0;
  to: u64 = 0;
  positions: Reader;
  positionBytes: usize;
  lcps: Reader | null;
  /** 0 for varints. */
  lcpBytes: usize = 0;

  @inline nextPosition(): u64 {
    return this.positions.read(this.positionBytes);
  }

  @inline nextLcp(): u64 {
    const lcps = changetype<Reader>(this.lcps);
    lcps.next();
    return this.lcpBytes ? lcps.take(this.lcpBytes) : lcps.takeVarint();
  }
}
