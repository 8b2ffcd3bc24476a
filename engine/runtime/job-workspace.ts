// The Workspace that algorithms get: it deals tasks to the pool, and skips what the journal has.
import { createRequire } from 'node:module';
import type async from 'async';
import { fullSpan } from '../../io/vectors/aligned-frames.js';
import { ARENA_START, COURIER_REGION, type Region } from '../../io/wasm/arena.js';
import { courierTask } from '../../io/tasks/courier-task.js';
import { createMailboxes, dismissCourier, type Mailbox } from '../../io/tasks/mailbox.js';
import { roundDown, roundUp } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import type { Stretch } from '../../io/files/stretch.js';
import type { Task } from '../../io/tasks/task.js';
import type { Limits, SingleStep, Step, VectorOptions, Workspace } from '../../io/tasks/workspace.js';
import { splitCrew, wholeCrew, type Crew } from './crew.js';
import type { Journal } from './journal.js';
import { Lookahead } from './lookahead.js';
import { splitGauge, type Gauge } from './meter.js';
import type { Supervisor } from '../../io/tasks/task-runner.js';
import type { WorkerPool } from '../../io/tasks/worker-pool.js';

// Importing the whole package costs 7 MiB of the budget.
const mapLimit: typeof async.mapLimit = createRequire(import.meta.url)('async/mapLimit');

export interface JobParts {
  readonly limits: Limits;
  readonly pool: WorkerPool;
  readonly journal: Journal;
  readonly meter: Gauge;
  readonly crew: Crew;
  readonly partBytes: number;
  /** The traffic from now until the next checkpoint. */
  checkpointBytes(): number;
  /** Whether a step may write ahead of its turn. */
  diskHasRoom(): boolean;
  throwIfStopped(): void;
}

/** A phase's or a task's journal entry. */
type Entry = { result: unknown } | { state: unknown };

/** A phase's place: the prefix of its keys, its name in reports, and its stretch of the progress bar. */
interface Place {
  readonly prefix: string;
  readonly names: readonly string[];
  readonly from: number;
  readonly to: number;
}

const titleOf = (names: readonly string[]): string => names.slice(-2).join(': ');

// However little they read and write, tasks that run side by side save their results this often.
const LEAST_COMMITS_PER_MAP = 6;

export class JobWorkspace implements Workspace {
  private job: JobParts;
  private readonly place: Place;
  private calls = 0;
  private reached: number;

  constructor(job: JobParts, place: Place = { prefix: '', names: [], from: 0, to: 1 }) {
    this.job = job;
    this.place = place;
    this.reached = place.from;
  }

  get limits(): Limits {
    return this.job.limits;
  }

  get cacheBytes(): number {
    return this.job.pool.cacheBytes;
  }

  vector(name: string, { frameBytes, partBytes = this.job.partBytes, aligned }: VectorOptions): Vector {
    const partSize = roundUp(Math.max(partBytes, 4 * frameBytes), aligned ? fullSpan(frameBytes) : 1);
    return this.job.journal.scratch.vector(`${this.nextKey()} ${name}`, frameBytes, partSize, aligned);
  }

  drop(...vectors: Vector[]): void {
    for (const vector of vectors) this.job.journal.scratch.drop(vector);
  }

  share(bytes: number): Region {
    const limits = { ...this.limits, memory: roundDown(this.limits.memory - bytes, 64) };
    this.job = { ...this.job, limits, crew: wholeCrew(limits) };
    return { start: ARENA_START + limits.memory, bytes };
  }

  phase<Result>(name: string, share: number, body: Step<Result>['body']): Promise<Result> {
    return this.runPhase(this.job, { name, share, body });
  }

  async overlap<First, Second>(single: SingleStep<First>, many: Step<Second>): Promise<[First, Second]> {
    const { job, place, reached } = this;
    const crews = splitCrew(this.limits, single, many.memory);
    if (!crews) return [await this.runPhase(job, single), await this.runPhase(job, many)];
    const gauges = splitGauge(job.meter, [reached, reached + single.share * (place.to - place.from)]);
    const start = <Result>(step: Step<Result>, crew: Crew, meter: Gauge): Promise<Result> =>
      this.runPhase({ ...job, crew, meter }, step).finally(() => meter.enter(''));
    const first = start(single, crews.single, gauges[0]);
    const results = await Promise.all([first, start(many, crews.many(first, job.diskHasRoom), gauges[1])]);
    job.meter.leave(titleOf(place.names));
    return results;
  }

  async run<Args, Result>(task: Task<Args, Result>, args: Args): Promise<Result> {
    const { memory } = this.limits;
    if (!this.job.crew.courier) return (await this.deal(task, 1, memory, () => args))[0];
    const [mailbox, otherSide] = createMailboxes();
    const [[result]] = await Promise.all([
      this.deal(task, 1, memory, () => args, { mailbox }).finally(() => dismissCourier(mailbox)),
      this.startCourier(otherSide, task.module),
    ]);
    return result;
  }

  map<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
    readsOf?: (index: number) => Stretch[],
  ): Promise<Result[]> {
    const lookahead = readsOf && new Lookahead(count, readsOf, this.job.pool.cacheBytes);
    return this.deal(task, count, memory, argsOf, { lookahead });
  }

  private async runPhase<Result>(
    job: JobParts,
    { name, share, body }: Omit<Step<Result>, 'memory'>,
  ): Promise<Result> {
    const { journal, meter } = job;
    const { from, to, names } = this.place;
    const key = this.nextKey();
    const inner = { prefix: `${key}/`, names: name ? [...names, name] : names, from: this.reached, to: 0 };
    inner.to = this.reached = Math.min(to, this.reached + share * (to - from));
    const done = journal.steps.get(key) as { result: Result } | undefined;
    if (done) {
      meter.skipTo(inner.to);
      return done.result;
    }

    meter.enter(titleOf(inner.names));
    meter.reach(inner.from);
    const result = await body(new JobWorkspace(job, inner));
    journal.forget(inner.prefix);
    journal.note(key, { result });
    await journal.commit(true);
    meter.reach(inner.to);
    meter.leave(titleOf(names));
    return result;
  }

  private startCourier(mailbox: Mailbox, alsoImport: string): Promise<unknown> {
    const { pool, journal } = this.job;
    const setting = { region: COURIER_REGION, folder: journal.scratch.folder, checkpointBytes: Infinity };
    const unheard = { onProgress() {}, onYield: async () => Infinity };
    const assignment = { ...setting, task: courierTask, args: mailbox, resume: undefined, alsoImport };
    return pool.run(1, assignment, unheard, mailbox);
  }

  private async deal<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
    { mailbox, lookahead }: { mailbox?: Mailbox; lookahead?: Lookahead } = {},
  ): Promise<Result[]> {
    const { job } = this;
    const { journal, pool, meter, crew } = job;
    const prefix = this.nextKey();
    const idle = crew.seats(memory, count).reverse();
    const threads = idle.length;
    const span = (done: number): number => this.reached + ((this.place.to - this.reached) * done) / count;
    let done = 0;
    let committed = { done, traffic: pool.counters.traffic };
    const commit = (): Promise<void> => {
      committed = { done, traffic: pool.counters.traffic };
      return journal.commit();
    };

    const runOne = async (index: number): Promise<Result> => {
      const key = `${prefix}.${index}`;
      const step = journal.steps.get(key) as Entry | undefined;
      if (step && 'result' in step) {
        meter.skipTo(span(++done));
        return step.result as Result;
      }
      const seat = await idle.pop()!;
      await crew.admit?.();
      job.throwIfStopped();
      const assignment = {
        task,
        args: argsOf(index),
        resume: step?.state,
        mailbox,
        upcoming: lookahead?.upcomingAt(index),
        region: seat.region,
        folder: journal.scratch.folder,
        checkpointBytes: job.checkpointBytes() / threads,
      };
      let resumed = step !== undefined;
      const supervisor: Supervisor = {
        onProgress: (fraction) => {
          if (resumed) meter.skipTo(span(done + fraction));
          resumed = false;
          meter.reach(span(done + fraction));
        },
        onYield: async (report) => {
          journal.note(key, { state: report.value }, report.updates);
          await commit();
          job.throwIfStopped();
          return job.checkpointBytes() / threads;
        },
      };
      const { value, updates } = await pool.run(seat.slot, assignment, supervisor, mailbox);
      idle.push(seat);
      journal.note(key, { result: value }, updates);
      meter.reach(span(++done));
      const due =
        pool.counters.traffic - committed.traffic >= job.checkpointBytes() ||
        done - committed.done >= Math.max(2, count / LEAST_COMMITS_PER_MAP);
      if (due) await commit();
      return value as Result;
    };
    return mapLimit<number, Result>(Array(count).keys(), threads, runOne);
  }

  private nextKey(): string {
    return `${this.place.prefix}${this.calls++}`;
  }
}
