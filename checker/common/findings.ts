// The host's side of kernels/findings.ts.
import type { TaskIo } from '../../io/tasks/task.js';
import type { ViewOf } from '../../io/wasm/struct.js';
import { Findings } from '../kernels/positions.host.js';

const KINDS = ['range', 'duplicate', 'order', 'lcp', 'prefix', 'missing'] as const;

/** Each kernel says what `at` and `values` mean for it. Values past 2^53 are rounded. */
export interface Finding {
  readonly kind: (typeof KINDS)[number];
  readonly at: number;
  readonly values: readonly number[];
}

/** Takes what a kernel raises at its `address`. The kernel goes on while `take` returns true. */
export class FindingReceiver {
  readonly address: number;
  first?: Finding;
  goesOn = true;

  constructor(io: TaskIo, take: (finding: Finding) => boolean = () => false) {
    const findings: ViewOf<typeof Findings> = Findings.create(io.arena, {
      handle: io.callback(() => {
        const { kind, at, first, second, third } = findings;
        const finding = { kind: KINDS[kind], at, values: [first, second, third] };
        this.first ??= finding;
        return (this.goesOn = take(finding));
      }),
    });
    this.address = findings.address;
  }
}
