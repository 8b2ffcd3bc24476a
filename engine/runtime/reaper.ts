// Deletes what no checkpoint needs any more, beside the tasks. A file system can take long over
// that, and about as long for a small cut as for a large one. So while the disk has room to spare,
// the spent ends of files are left to grow, and the largest is cut first.
import type { Files } from '../../io/files/files.js';
import type { Settlement } from '../../io/vectors/scratch.js';

export interface ReaperSetting {
  readonly files: Files;
  /** The disk that the job aims to stay within, and the size of its input. */
  readonly diskTarget: number;
  readonly inputBytes: number;
  readonly beforeDeletion: () => void;
}

/** An amount of garbage: the lesser of a share of the room that the live data leaves, and a multiple of the input. */
interface Allowance {
  readonly ofRoom: number;
  readonly ofInput: number;
}

const CUT_ABOVE: Allowance = { ofRoom: 0.5, ofInput: 0.2 };
const WAIT_ABOVE: Allowance = { ofRoom: 0.9, ofInput: 1.5 };

interface Doomed {
  /** The length that the file is to have; at 0 it goes. */
  readonly length: number;
  readonly excess: number;
}

export class Reaper {
  private readonly setting: ReaperSetting;
  private readonly doomed = new Map<string, Doomed>();
  /** The doomed files, the most urgent last. */
  private queue: string[] = [];
  private garbage = 0;
  /** The deletion under way. One that has failed stays, for whoever waits next. */
  private deletion?: Promise<void>;
  private failed = false;
  private stopped = false;

  constructor(setting: ReaperSetting) {
    this.setting = setting;
  }

  add(obsolete: Settlement['obsolete']): void {
    for (const [file, length] of obsolete) {
      const excess = this.setting.files.excessOf(file, length);
      if (excess === undefined) continue;
      this.garbage += excess - (this.doomed.get(file)?.excess ?? 0);
      this.doomed.set(file, { length, excess });
    }
    const urgency = ({ length, excess }: Doomed): number => excess + (length === 0 ? 2 ** 50 : 0);
    this.queue = [...this.doomed].sort(([, a], [, b]) => urgency(a) - urgency(b)).map(([file]) => file);
    if (!this.deletion) this.deleteNext();
  }

  /** Resolves once tasks may write more. */
  async madeRoom(): Promise<void> {
    if (!this.deletion) this.deleteNext();
    while (this.deletion && (this.failed || this.exceeds(WAIT_ABOVE))) await this.deletion;
  }

  /** Resolves once every file that is to go has gone. */
  async idle(): Promise<void> {
    while (this.deletion) await this.deletion;
  }

  /** Ends with the deletion under way. */
  async stop(): Promise<void> {
    this.stopped = true;
    await this.idle().catch(() => {});
  }

  private exceeds({ ofRoom, ofInput }: Allowance): boolean {
    const { files, diskTarget, inputBytes } = this.setting;
    const room = diskTarget - (files.counters.total('held') - this.garbage);
    return this.garbage > Math.min(ofRoom * room, ofInput * inputBytes);
  }

  private deleteNext(): void {
    this.deletion = undefined;
    const file = this.queue.at(-1);
    if (file === undefined || this.stopped) return;
    const { length, excess } = this.doomed.get(file)!;
    if (length > 0 && !this.exceeds(CUT_ABOVE)) return;
    this.doomed.delete(this.queue.pop()!);
    this.deletion = this.setting.files
      .shrinkInBackground(file, length, this.setting.beforeDeletion)
      .then(() => {
        this.garbage -= excess;
        this.deleteNext();
      });
    this.deletion.catch(() => (this.failed = true));
  }
}
