// All that a job would need to go on after a crash: what its steps returned or last saved, and
// the extents of its temp vectors and outputs. A commit saves that, and only then deletes what the
// saved state no longer needs.
import { setImmediate, setTimeout } from 'node:timers/promises';
import type { OutputFile } from '../../io/files/file-cursors.js';
import type { Files } from '../../io/files/files.js';
import { Scratch, type ScratchRecord } from '../../io/vectors/scratch.js';
import type { Update } from '../../io/tasks/task.js';
import { TempFileDeleter, type DeleterSetting } from './deleter.js';

export interface JournalRecord {
  readonly steps: [key: string, entry: unknown][];
  readonly scratch: ScratchRecord;
  readonly outputs: OutputFile[];
}

export interface CheckpointStore {
  /** Must have read `record` before it first waits. `written` are the files that have grown. */
  save(record: JournalRecord, written: string[], files: Files): Promise<void>;
}

export interface JournalSetting extends DeleterSetting {
  readonly folder: string;
  /** Without one the job cannot be resumed, and a commit only deletes. */
  readonly store?: CheckpointStore;
  readonly deferDeletion?: boolean;
}

/** While the disk has room for this multiple of the input, tasks wait for a slow commit only so long. */
const PATIENCE = { roomOfInput: 0.4, ms: 50 };

export class Journal {
  readonly scratch: Scratch;
  readonly steps = new Map<string, unknown>();
  readonly outputs = new Map<string, OutputFile>();
  private readonly deleter: TempFileDeleter;
  /** Copies to save: a caller may change the result that it got, and will do so again on resuming. */
  private readonly recorded = new Map<string, unknown>();
  private readonly grownOutputs = new Set<string>();
  private obsolete: string[] = [];
  private committing: Promise<void> = Promise.resolve();
  /** The last commit, until it begins. While the disk has room, it stands for all that are asked for. */
  private next?: { readonly turn: Promise<void>; endsPhase: boolean };
  private stopped = false;

  constructor(private readonly setting: JournalSetting) {
    this.scratch = new Scratch(setting.folder);
    this.deleter = new TempFileDeleter(setting);
  }

  restore(record: JournalRecord): void {
    for (const [key, entry] of record.steps) this.note(key, entry);
    for (const output of record.outputs) {
      Object.assign(this.output(output.path, output.origin), output);
      this.setting.files.counters.add('held', output.end - output.start);
    }
    this.scratch.restore(record.scratch, this.setting.files);
  }

  /** One object for each region, which follows what tasks report. */
  output(path: string, origin: number): OutputFile {
    const key = `${origin} ${path}`;
    if (!this.outputs.has(key))
      this.outputs.set(key, { path, origin, start: origin, end: origin, checksum: 0n });
    return this.outputs.get(key)!;
  }

  dropOutput(path: string): void {
    for (const [key, output] of this.outputs) if (output.path === path) this.outputs.delete(key);
    this.grownOutputs.delete(path);
    this.obsolete.push(path);
  }

  /** Records a step's state together with the updates that belong to it. */
  note(key: string, entry: unknown, updates: readonly Update[] = []): void {
    this.steps.set(key, entry);
    if (this.setting.store) this.recorded.set(key, structuredClone(entry));
    for (const update of updates) {
      if ('shape' in update) this.scratch.apply(update);
      else if ('fileToSync' in update) this.grownOutputs.add(update.fileToSync);
      else {
        Object.assign(this.output(update.path, update.origin), update);
        // One that is still empty may have no file.
        if (update.end > update.start) this.grownOutputs.add(update.path);
      }
    }
  }

  /** Forgets the steps and vectors whose keys start with `prefix`. */
  forget(prefix: string): void {
    for (const steps of [this.steps, this.recorded]) {
      for (const key of steps.keys()) if (key.startsWith(prefix)) steps.delete(key);
    }
    this.scratch.dropAll(prefix);
  }

  /**
   * Resolves once the commit before has ended and the disk has room, or far from the peak even
   * sooner. This one then goes on beside the tasks.
   */
  commit(endsPhase = false): Promise<void> {
    const { files, diskTarget, inputBytes } = this.setting;
    const hasRoom = diskTarget - files.counters.total('held') > PATIENCE.roomOfInput * inputBytes;
    const next = (this.next = (hasRoom && this.next) || this.schedule());
    next.endsPhase ||= endsPhase;
    return hasRoom
      ? Promise.race([next.turn, setTimeout(PATIENCE.ms, undefined, { ref: false })])
      : next.turn;
  }

  /** Waits for the last commit, and its deletions. */
  async settled(): Promise<void> {
    await this.committing;
    await this.deleter.idle();
  }

  /** Lets a commit under way end early; what it has not deleted is swept up on resuming. */
  async stop(): Promise<void> {
    this.stopped = true;
    await Promise.all([this.deleter.stop(), this.committing.catch(() => {})]);
  }

  private schedule(): NonNullable<Journal['next']> {
    const next = { turn: this.committing.then(() => this.deleter.madeRoom()), endsPhase: false };
    this.committing = next.turn.then(async () => {
      if (this.next === next) this.next = undefined;
      // This lets a waiting task go on first.
      await setImmediate();
      await this.saveAndDelete(next.endsPhase);
    });
    // A failure reaches whoever commits or waits next.
    this.committing.catch(() => {});
    return next;
  }

  private async saveAndDelete(endsPhase: boolean): Promise<void> {
    if (this.stopped) return;
    const { store, files, deferDeletion } = this.setting;
    const { written, obsolete } = this.scratch.settle();
    written.push(...this.grownOutputs);
    this.grownOutputs.clear();
    this.obsolete = this.obsolete.concat(obsolete);
    const unneeded = this.obsolete.length;
    if (store) {
      const record = {
        steps: [...this.recorded],
        scratch: this.scratch.record(),
        outputs: [...this.outputs.values()],
      };
      await store.save(record, written, files);
    }
    if (deferDeletion && !endsPhase) return;
    this.deleter.add(this.obsolete.splice(0, unneeded));
  }
}
