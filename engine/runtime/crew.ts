// Which threads and which regions of the arena a step's tasks get.
import { setTimeout } from 'node:timers/promises';
import { ARENA_START, type Region } from '../../io/wasm/arena.js';
import { clamp, roundDown, roundUp } from '../../io/numbers.js';
import { tasksAtOnce, type Limits, type SingleStep } from '../../io/tasks/workspace.js';

export interface Seat {
  /** The thread, for `WorkerPool.run`. */
  readonly slot: number;
  readonly region: Region;
}

export interface Crew {
  /** Whether a task that runs alone has slot 1 as its courier. */
  readonly courier: boolean;
  /** For so many tasks of `memory` bytes: a seat for each that can run at once, the first to be free first. */
  seats(memory: number, tasks: number): (Seat | Promise<Seat>)[];
  /** Resolves once another task may start. */
  admit?(): Promise<void>;
}

const ALIGNMENT = 64;
/** With fewer threads, one more for the other step should be worth more than a courier. An estimate. */
const THREADS_FOR_COURIER = 4;
const DISK_POLL_MS = 50;

/** All threads, which divide the whole arena. */
export const wholeCrew = (limits: Limits): Crew => ({
  courier: limits.courier,
  seats(memory, tasks) {
    const count = clamp(tasks, 1, tasksAtOnce(limits, memory));
    const bytes = roundDown(limits.memory / count, ALIGNMENT);
    return Array.from({ length: count }, (_, slot) => ({
      slot,
      region: { start: ARENA_START + slot * bytes, bytes },
    }));
  },
});

export interface SplitCrew {
  readonly single: Crew;
  /** Its other seats come free once the first step has `ended`. Till then its tasks wait while the disk has no room. */
  many(ended: Promise<unknown>, diskHasRoom: () => boolean): Crew;
}

/** For `Workspace.overlap`: the first threads and the arena's low end for a single task, and the rest for tasks of `memory` bytes. None if nothing is left for those. */
export function splitCrew(
  limits: Limits,
  single: Pick<SingleStep<unknown>, 'memory' | 'needsCourier'>,
  memory: number,
): SplitCrew | undefined {
  const { threads } = limits;
  const courier = limits.courier && (single.needsCourier || threads >= THREADS_FOR_COURIER);
  const [top, bytes] = [roundDown(limits.memory, ALIGNMENT), roundUp(memory, ALIGNMENT)];
  const atOnce = Math.min(threads - (courier ? 2 : 1), Math.floor((top - single.memory) / bytes));
  if (atOnce < 1) return undefined;
  const fromTop = Array.from({ length: Math.min(threads, Math.floor(top / bytes)) }, (_, index) => ({
    slot: threads - 1 - index,
    region: { start: ARENA_START + top - (index + 1) * bytes, bytes },
  }));
  const lowEnd = { start: ARENA_START, bytes: top - atOnce * bytes };
  return {
    single: { courier, seats: () => [{ slot: 0, region: lowEnd }] },
    many(ended, diskHasRoom) {
      let hasEnded = false;
      // After a failure the seat may still be in use, so it never comes free. The job is ending then.
      const end = ended.then(
        () => (hasEnded = true),
        () => new Promise(() => {}),
      );
      return {
        courier: false,
        seats: () => fromTop.map((seat, index) => (index < atOnce ? seat : end.then(() => seat))),
        async admit() {
          while (!hasEnded && !diskHasRoom()) await Promise.race([ended, setTimeout(DISK_POLL_MS)]);
        },
      };
    },
  };
}
