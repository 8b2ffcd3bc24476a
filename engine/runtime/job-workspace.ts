// The Workspace that algorithms get: it schedules tasks on the pool, and skips what the journal has.
import { createRequire } from 'node:module';
import type async from 'async';
import { ARENA_START, type Region } from '../../io/wasm/arena.js';
import { clamp, roundDown } from '../../io/numbers.js';
import type { Vector } from '../../io/vectors/scratch.js';
import type { Task, TeamLink } from '../../io/tasks/task.js';
import { dismissTeam, helpLeader, linkTeam, type HelperLink } from '../../io/tasks/team.js';
import { tasksAtOnce, type Limits, type VectorOptions, type Workspace } from '../../io/tasks/workspace.js';
import type { Journal } from './journal.js';
import type { Meter } from './meter.js';
import type { Supervisor } from '../../io/tasks/task-runner.js';
import type { WorkerPool } from '../../io/tasks/worker-pool.js';

// Importing the whole package costs 7 MiB of the budget.
const mapLimit: typeof async.mapLimit = createRequire(import.meta.url)('async/mapLimit');

export interface JobParts {
  readonly limits: Limits;
  readonly pool: WorkerPool;
  readonly journal: Journal;
  readonly meter: Meter;
  readonly partBytes: number;
  /** The traffic from now until the next checkpoint. */
  checkpointBytes(): number;
  throwIfStopped(): void;
}

/** A phase's or a task's journal entry. */
type Entry = { result: unknown } | { state: unknown };

/** A phase's place: the prefix of its keys, its name in reports, and its part of the progress bar. */
interface Place {
  readonly prefix: string;
  readonly names: readonly string[];
  readonly from: number;
  readonly to: number;
}

const titleOf = (names: readonly string[]): string => names.slice(-2).join(': ');

// However little they read and write, tasks that run side by side save their results this often.
const LEAST_COMMITS_PER_MAP = 6;
const CACHE_LINE = 64;

export class JobWorkspace implements Workspace {
  private calls = 0;
  private reached: number;

  constructor(
    private job: JobParts,
    private readonly place: Place = { prefix: '', names: [], from: 0, to: 1 },
  ) {
    this.reached = place.from;
  }

  get limits(): Limits {
    return this.job.limits;
  }

  vector(name: string, { frameBytes, partBytes = this.job.partBytes }: VectorOptions): Vector {
    const partSize = Math.ceil(Math.max(partBytes, 4 * frameBytes));
    return this.job.journal.scratch.vector(`${this.nextKey()} ${name}`, frameBytes, partSize);
  }

  drop(...vectors: Vector[]): void {
    for (const vector of vectors) this.job.journal.scratch.drop(vector);
  }

  share(bytes: number): Region {
    const limits = { ...this.limits, memory: roundDown(this.limits.memory - bytes, CACHE_LINE) };
    this.job = { ...this.job, limits };
    return { start: ARENA_START + limits.memory, bytes };
  }

  async run<Args, Result>(
    task: Task<Args, Result>,
    args: Args,
    threads = 1,
    state?: Result,
  ): Promise<Result> {
    const { leader, helpers } = linkTeam(threads, this.job.pool.inline ? 0 : threads - 1);
    const leading = this.schedule(task, 1, this.limits.memory, () => args, leader, state);
    const helping = helpers.map((link) => this.startHelper(link));
    const [[result]] = await Promise.all([leading.finally(() => dismissTeam(leader)), ...helping]);
    return result;
  }

  map<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
  ): Promise<Result[]> {
    return this.schedule(task, count, memory, argsOf);
  }

  async phase<Result>(
    name: string,
    share: number,
    body: (workspace: Workspace) => Promise<Result>,
  ): Promise<Result> {
    const { job } = this;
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
    meter.enter(titleOf(names));
    return result;
  }

  async fold<State>(
    count: number,
    first: State,
    body: (workspace: Workspace, state: State, index: number) => Promise<State>,
  ): Promise<State> {
    const { job, place, reached } = this;
    const { journal, meter } = job;
    const key = this.nextKey();
    const span = (done: number): number => reached + ((place.to - reached) * done) / count;
    let [done, state] = (journal.steps.get(key) ?? [0, first]) as [number, State];
    if (done > 0) meter.skipTo(span(done));
    while (done < count) {
      const inner = { prefix: `${key}/${done}/`, names: place.names, from: span(done), to: span(done + 1) };
      state = await body(new JobWorkspace(job, inner), state, done++);
      journal.forget(inner.prefix);
      journal.note(key, [done, state]);
      await journal.commit(true);
    }
    return state;
  }

  private startHelper(link: HelperLink): Promise<unknown> {
    const { pool, journal } = this.job;
    const setting = {
      region: { start: ARENA_START, bytes: 0 },
      folder: journal.scratch.folder,
      checkpointBytes: Infinity,
    };
    const unheard = { onProgress() {}, onCheckpoint: async () => Infinity };
    return pool.run(
      link.helper + 1,
      { ...setting, task: helpLeader, args: link, resume: undefined },
      unheard,
      [link.port],
    );
  }

  private async schedule<Args, Result>(
    task: Task<Args, Result>,
    count: number,
    memory: number,
    argsOf: (index: number) => Args,
    team?: TeamLink,
    firstState?: Result,
  ): Promise<Result[]> {
    const { job, limits } = this;
    const { journal, pool, meter } = job;
    const prefix = this.nextKey();
    const threads = clamp(count, 1, tasksAtOnce(limits, memory));
    const bytes = roundDown(limits.memory / threads, CACHE_LINE);
    const idle = [...Array(threads).keys()].reverse();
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
      const slot = idle.pop()!;
      job.throwIfStopped();
      const assignment = {
        task,
        args: argsOf(index),
        resume: step?.state ?? firstState,
        team,
        region: { start: ARENA_START + slot * bytes, bytes },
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
        onCheckpoint: async (report) => {
          journal.note(key, { state: report.value }, report.updates);
          await commit();
          job.throwIfStopped();
          return job.checkpointBytes() / threads;
        },
      };
      const { value, updates } = await pool.run(slot, assignment, supervisor, team?.ports);
      idle.push(slot);
      journal.note(key, { result: value }, updates);
      meter.reach(span(++done));
      const due =
        pool.counters.traffic - committed.traffic >= job.checkpointBytes() ||
        (count > threads && done - committed.done >= Math.max(2, count / LEAST_COMMITS_PER_MAP));
      if (due) await commit();
      return value as Result;
    };
    return mapLimit<number, Result>(Array(count).keys(), threads, runOne);
  }

  private nextKey(): string {
    return `${this.place.prefix}${this.calls++}`;
  }
}
