// How kernels tell the host what they found. ../common/findings.ts names the kinds.
import { call } from '../../io/kernels/host';

export const enum Kind {
  Range,
  Duplicate,
  Order,
  Lcp,
  Prefix,
  Missing,
  None,
}

@unmanaged
export class Findings {
  kind: f64 = 0;
  at: f64 = 0;
  first: f64 = 0;
  second: f64 = 0;
  third: f64 = 0;
  handle: u32;

  /** Says whether the kernel is to go on. */
  raise(kind: Kind, at: u64, first: u64, second: u64 = 0, third: u64 = 0): bool {
    this.kind = <f64>kind;
    this.at = <f64>at;
    this.first = <f64>first;
    this.second = <f64>second;
    this.third = <f64>third;
    return call(this.handle, 0, 0, 0) != 0;
  }
}
