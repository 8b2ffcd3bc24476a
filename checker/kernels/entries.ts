import { Reader } from '../../io/kernels/cursor';

/** A slice of the arrays under check. The layout is shared with ../arrays.ts. */
@unmanaged
export class Entries {
  first: u64;
  past: u64;
  private positions: u64;
  private positionBytes: u64;
  private lcps: u64;
  private lcpBytes: u64;

  @inline get hasLcps(): bool {
    return this.lcps != 0;
  }

  @inline nextPosition(): u64 {
    return changetype<Reader>(<usize>this.positions).read(<usize>this.positionBytes);
  }

  @inline nextLcp(): u64 {
    const lcps = changetype<Reader>(<usize>this.lcps);
    lcps.next();
    return this.lcpBytes ? lcps.take(<usize>this.lcpBytes) : lcps.takeVarint();
  }
}
