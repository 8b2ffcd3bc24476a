// A job's progress and figures. Time and bytes go to the innermost phase.
import { readFileSync } from 'node:fs';
import type { Counters } from '../../io/files/counters.js';
import { largest } from '../../io/numbers.js';
import type { JobStats, PhaseUsage, Progress } from '../options/options.js';

// Asking for the resident size costs a system call or two.
const BOOKING_INTERVAL_MS = 20;

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

/** On Linux `maxRSS` starts at the parent process's size; the high-water mark is ours alone. */
function peakResidentBytes(): number {
  try {
    return 1024 * Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]);
  } catch {
    return 1024 * process.resourceUsage().maxRSS;
  }
}

export class Meter {
  private readonly started = performance.now();
  private readonly phases = new Map<string, Mutable<PhaseUsage>>();
  private last = { time: this.started, read: 0, written: 0 };
  private phase = '';
  private fraction = 0;
  /** The work that an earlier run did, which says nothing of this run's speed. */
  private inherited = 0;

  constructor(
    private readonly counters: Counters,
    private readonly inputBytes: number,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  get diskBytes(): number {
    return this.inputBytes + this.counters.total('held');
  }

  /** Disk use falls only by deletion: call this before any. */
  notePeak(): void {
    this.usage.peakDiskBytes = Math.max(this.usage.peakDiskBytes, this.diskBytes);
    if (performance.now() - this.last.time > BOOKING_INTERVAL_MS) this.book();
  }

  enter(phase: string): void {
    this.book();
    this.phase = phase;
  }

  /** Like `reach`, for work that a checkpoint spares. */
  skipTo(fraction: number): void {
    this.inherited += Math.max(0, fraction - this.fraction);
    this.fraction = Math.max(this.fraction, fraction);
  }

  reach(fraction: number): void {
    this.fraction = Math.min(1, Math.max(this.fraction, fraction));
    if (!this.onProgress) return;
    const elapsedSeconds = (performance.now() - this.started) / 1000;
    const done = this.fraction - this.inherited;
    const known = done > 0.002 && elapsedSeconds > 1;
    const secondsLeft = known ? (elapsedSeconds / done) * (1 - this.fraction) : undefined;
    const { phase, diskBytes } = this;
    this.onProgress({ phase, fraction: this.fraction, elapsedSeconds, secondsLeft, diskBytes });
  }

  stats(threads: number): JobStats {
    this.book();
    const phases = [...this.phases.values()];
    return {
      seconds: (this.last.time - this.started) / 1000,
      peakMemoryBytes: peakResidentBytes(),
      peakDiskBytes: largest(phases.map((phase) => phase.peakDiskBytes)),
      bytesRead: this.last.read,
      bytesWritten: this.last.written,
      inputBytes: this.inputBytes,
      threads,
      // A phase that only holds other phases has nothing to show.
      phases: phases.filter((phase) => phase.bytesRead + phase.bytesWritten > 0 || phase.seconds > 0.05),
    };
  }

  private get usage(): Mutable<PhaseUsage> {
    const name = this.phase || 'other';
    const blank = { seconds: 0, peakMemoryBytes: 0, peakDiskBytes: 0, bytesRead: 0, bytesWritten: 0 };
    if (!this.phases.has(name)) this.phases.set(name, { name, ...blank });
    return this.phases.get(name)!;
  }

  /** Books what happened since the last call. */
  private book(): void {
    const now = {
      time: performance.now(),
      read: this.counters.total('read'),
      written: this.counters.total('written'),
    };
    const { usage } = this;
    usage.seconds += (now.time - this.last.time) / 1000;
    usage.bytesRead += now.read - this.last.read;
    usage.bytesWritten += now.written - this.last.written;
    usage.peakDiskBytes = Math.max(usage.peakDiskBytes, this.diskBytes);
    usage.peakMemoryBytes = Math.max(usage.peakMemoryBytes, process.memoryUsage.rss());
    this.last = now;
  }
}
