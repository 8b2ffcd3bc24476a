// The table of a job's temp vectors. It lives on one thread: tasks get copies of lanes, and report
// back what they did to them. Nothing is deleted until `settle`, so that a checkpoint can be made
// safe first.
import fs from 'node:fs';
import path from 'node:path';
import type { Files } from '../files/files.js';
import { damaged, emptyLane, partName, type Lane, type VectorShape } from './lane.js';
import { roundUp } from '../numbers.js';

/** The lanes of a vector that hold something, and the indexes at which a task may add more. */
export interface Runs {
  readonly shape: VectorShape;
  readonly lanes: Lane[];
  next: number;
  readonly stride: number;
}

interface Entry {
  lane: Lane;
  /** The part files cover at most [keptStart, keptEnd). */
  keptStart: number;
  keptEnd: number;
  /** Where the lane ended at the last `settle`. */
  settledEnd: number;
}

export class Vector {
  /** For Scratch. */
  readonly entries = new Map<number, Entry>();
  /** For Scratch: one past the highest index that was ever used. */
  width = 0;

  constructor(readonly shape: VectorShape) {}

  /** A lane as it now stands, to pass to one task. */
  lane(index = 0): Lane {
    return { ...(this.entries.get(index)?.lane ?? emptyLane(this.shape, index)) };
  }

  lanes(count: number): Lane[] {
    return Array.from({ length: count }, (_, index) => this.lane(index));
  }

  /** For the task that reads a sorter's records. */
  runs(): Runs {
    const lanes = [...this.entries.values()].map(({ lane }) => ({ ...lane }));
    return { ...this.newRuns(), lanes: lanes.filter((lane) => lane.start < lane.end) };
  }

  /** For a task that writes a sorter's records. Tasks that run at once differ in `task`. */
  newRuns(task = 0, tasks = 1): Runs {
    return { shape: this.shape, lanes: [], next: roundUp(this.width, tasks) + task, stride: tasks };
  }
}

/** The scratch space as a checkpoint holds it: for each lane its index, start, end and skip. */
export interface ScratchRecord {
  readonly created: number;
  readonly vectors: { key: string; shape: VectorShape; extents: number[] }[];
}

export interface Settlement {
  /** The part files that have grown. */
  readonly written: string[];
  /** Those that hold nothing any more. */
  readonly obsolete: string[];
}

const partsOf = ({ shape }: Lane, start: number, end: number): [first: number, past: number] => [
  Math.floor(start / shape.partBytes),
  start < end ? Math.ceil(end / shape.partBytes) : Math.floor(start / shape.partBytes),
];

export class Scratch {
  private readonly byKey = new Map<string, Vector>();
  private readonly byName = new Map<string, Vector>();
  private readonly changed = new Set<Entry>();
  private created = 0;

  constructor(readonly folder: string) {}

  /** Finds the vector with this key, or creates it. Its files are named after the key's last word. */
  vector(key: string, frameBytes: number, partBytes: number): Vector {
    const name = `${this.created}-${/\w*$/.exec(key)![0]}`;
    const known = this.byKey.get(key);
    if (known) return known;
    this.created++;
    return this.add(key, { name, frameBytes, partBytes });
  }

  apply(lane: Lane): void {
    const vector = this.byName.get(lane.shape.name)!;
    const entry = vector.entries.get(lane.index) ?? { lane, keptStart: 0, keptEnd: 0, settledEnd: 0 };
    entry.lane = { ...lane, shape: vector.shape };
    entry.keptEnd = Math.max(entry.keptEnd, lane.end);
    vector.entries.set(lane.index, entry);
    vector.width = Math.max(vector.width, lane.index + 1);
    this.changed.add(entry);
  }

  /** Gives up all that a vector holds. */
  drop(vector: Vector): void {
    for (const entry of vector.entries.values()) {
      entry.lane = emptyLane(vector.shape, entry.lane.index);
      this.changed.add(entry);
    }
    vector.entries.clear();
  }

  /** Drops and forgets the vectors whose keys start with `prefix`. */
  dropAll(prefix: string): void {
    for (const [key, vector] of this.byKey) {
      if (!key.startsWith(prefix)) continue;
      this.drop(vector);
      this.byKey.delete(key);
      this.byName.delete(vector.shape.name);
    }
  }

  /** What has happened to the part files since the last call. */
  settle(): Settlement {
    const { written, obsolete }: Settlement = { written: [], obsolete: [] };
    for (const entry of this.changed) {
      const { lane } = entry;
      const [first, past] = partsOf(lane, lane.start, lane.end);
      const [firstKept, pastKept] = partsOf(lane, entry.keptStart, entry.keptEnd);
      for (let part = firstKept; part < pastKept; part++) {
        if (part < first || part >= past) obsolete.push(this.pathOf(lane, part));
      }
      const [firstNew, pastNew] = partsOf(lane, Math.max(lane.start, entry.settledEnd), lane.end);
      for (let part = firstNew; part < pastNew; part++) written.push(this.pathOf(lane, part));
      entry.keptStart = lane.start;
      entry.keptEnd = entry.settledEnd = lane.end;
    }
    this.changed.clear();
    return { written, obsolete };
  }

  record(): ScratchRecord {
    const vectors = [...this.byKey].map(([key, { shape, entries }]) => {
      const extents: number[] = [];
      for (const { lane } of entries.values()) {
        if (lane.start < lane.end) extents.push(lane.index, lane.start, lane.end, lane.skip);
      }
      return { key, shape, extents };
    });
    return { created: this.created, vectors };
  }

  /** Takes the table and the folder back to a checkpoint. */
  restore(record: ScratchRecord, files: Files): void {
    this.created = record.created;
    const wanted = new Map<string, number>();
    for (const { key, shape, extents } of record.vectors) {
      this.add(key, shape);
      for (let i = 0; i < extents.length; i += 4) {
        const [index, start, end, skip] = extents.slice(i, i + 4);
        const lane = { shape, index, start, end, skip };
        this.apply(lane);
        const [first, past] = partsOf(lane, start, end);
        for (let part = first; part < past; part++) {
          wanted.set(this.pathOf(lane, part), Math.min(shape.partBytes, end - part * shape.partBytes));
        }
      }
    }
    this.settle();
    for (const name of fs.readdirSync(this.folder)) {
      const file = path.join(this.folder, name);
      const [size, length] = [fs.statSync(file).size, wanted.get(file) ?? 0];
      if (size >= length) wanted.delete(file);
      files.counters.add('held', size);
      files.shrink(file, length);
    }
    for (const file of wanted.keys()) throw damaged(file);
  }

  private add(key: string, shape: VectorShape): Vector {
    const vector = new Vector(shape);
    this.byKey.set(key, vector);
    this.byName.set(shape.name, vector);
    return vector;
  }

  private pathOf(lane: Lane, part: number): string {
    return path.join(this.folder, partName(lane, part));
  }
}
