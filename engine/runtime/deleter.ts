// Deletes what no checkpoint needs any more, beside the tasks, as a file system can take long over that.
import fs from 'node:fs';
import { ioError } from '../../io/errors.js';
import type { Files } from '../../io/files/files.js';

export interface DeleterSetting {
  readonly files: Files;
  /** The disk that the job aims to stay within, and the size of its input. */
  readonly diskTarget: number;
  readonly inputBytes: number;
  /** Sees the disk in use at its highest. */
  readonly beforeDeletion: () => void;
}

/** Tasks wait while the garbage is above this share of the room that live data leaves, or this multiple of the input. */
const MOST_GARBAGE = { ofRoom: 0.5, ofInput: 1 };

export class TempFileDeleter {
  /** With their sizes, the oldest first. */
  private readonly obsolete = new Map<string, number>();
  private garbage = 0;
  /** The deletion under way. One that has failed stays, for whoever waits next. */
  private deletion?: Promise<void>;
  private failed = false;
  private stopped = false;

  constructor(private readonly setting: DeleterSetting) {}

  add(files: readonly string[]): void {
    for (const file of files) {
      const size = this.setting.files.sizeOf(file);
      if (size === undefined || this.obsolete.has(file)) continue;
      this.garbage += size;
      this.obsolete.set(file, size);
    }
    if (!this.deletion) this.deleteNext();
  }

  /** Resolves once tasks may write more. */
  async madeRoom(): Promise<void> {
    while (this.deletion && (this.failed || this.hasTooMuch())) await this.deletion;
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

  private hasTooMuch(): boolean {
    const { files, diskTarget, inputBytes } = this.setting;
    const room = diskTarget - (files.counters.total('held') - this.garbage);
    return this.garbage > Math.min(MOST_GARBAGE.ofRoom * room, MOST_GARBAGE.ofInput * inputBytes);
  }

  private deleteNext(): void {
    const [next] = this.obsolete;
    this.deletion = undefined;
    if (!next || this.stopped) return;
    const [file, size] = next;
    this.deletion = fs.promises.unlink(file).then(
      () => {
        this.setting.beforeDeletion();
        this.setting.files.counters.add('held', -size);
        this.garbage -= size;
        this.obsolete.delete(file);
        this.deleteNext();
      },
      (error) => Promise.reject(ioError('delete', file, error)),
    );
    this.deletion.catch(() => (this.failed = true));
  }
}
