// See preinduce.ts.
import { Writer } from '../../../io/kernels/cursor';
import { maskOf } from '../../../io/kernels/memory';

/**
 * Takes `steps` suffixes, least first, off the two slopes of a long substring. `rise` and `fall`
 * point at the symbols with the offsets `low` and `high`. Returns how many came off the rise.
 */
export function mergeSlopes(
  rise: usize,
  fall: usize,
  low: f64,
  high: f64,
  steps: usize,
  bytes: usize,
  out: Writer,
  offsetBytes: usize,
  allSymbols: bool,
): usize {
  const mask = maskOf(bytes);
  let risen: usize = 0;
  for (let step: usize = 0; step < steps; step++) {
    // Among equal symbols L comes before S, and the run at the peak is L.
    const isS = (load<u64>(rise) & mask) < (load<u64>(fall) & mask);
    const at = isS ? rise : fall;
    const offset = isS ? u64(low) + risen : u64(high) - (step - risen);
    const before = load<u64>(at - bytes) & mask;
    const induces = offset > 0 && (isS || before < (load<u64>(at) & mask));
    out.reserve(bytes + offsetBytes);
    if (induces || allSymbols) out.put(before, bytes);
    out.put((offset << 1) | u64(induces), offsetBytes);
    if (isS) {
      rise += bytes;
      risen++;
    } else fall -= bytes;
  }
  return risen;
}
