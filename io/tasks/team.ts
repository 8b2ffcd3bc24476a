// A task that runs alone can lead a team: all threads take the same step, each in its own region of the arena, and
// sleep between steps. Only the leader reads ahead and takes checkpoints, so those fall between two steps.
// A member that fails ends the job, and with it the others.
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { costOf, type Region } from '../wasm/arena.js';
import { setKernelHost } from '../wasm/kernel.js';
import { limitHeapGrowth } from './heap-growth.js';
import { bodyOf, defineTask, loadTask, type Task, type TaskIo, type TeamLink, type Update } from './task.js';

/** Each takes up to four numbers. Larger arguments lie in the arena. */
type Steps = Record<string, (a: number, b: number, c: number, d: number) => unknown>;

/** `member` counts from 0. */
export type Work<Args, Own> = Task<{ args: Args; member: number }, Own>;

/** Like `defineTask`. Each member calls `open` once, and then takes the steps that this returns. */
export function defineWork<Args, Own extends Steps>(
  module: string,
  open: (io: TaskIo, args: Args, member: number) => Own,
): Work<Args, Own> {
  const body = (io: TaskIo, given: { args: Args; member: number }): Own => open(io, given.args, given.member);
  return defineTask(module, Object.defineProperty(body, 'name', { value: open.name }));
}

// Each helper has a control block, and a team's steps stand in that of its first: numbers, a name, and 32-bit words.
const [NAME_AT, WORDS_AT, CONTROL_BYTES] = [32, 64, 128];
const [BUSY, NEXT, SIGNAL, TEAM] = [0, 1, 2, 3];
const DISMISSED = -1;
const STEPS_PER_HEAP_CHECK = 16;

/** How a member takes a step: once, once with an answer, or for each index that it can claim. */
type Way = 'run' | 'ask' | 'each';

interface Opening {
  readonly work: Work<unknown, Steps>;
  readonly args: unknown;
  readonly member: number;
  readonly region: Region;
}

class Control {
  readonly words: Int32Array;
  private readonly numbers: Float64Array;
  private readonly name: Buffer;

  constructor(shared: SharedArrayBuffer, helper = 0) {
    const at = helper * CONTROL_BYTES;
    this.numbers = new Float64Array(shared, at, 4);
    this.name = Buffer.from(shared, at + NAME_AT, WORDS_AT - NAME_AT);
    this.words = new Int32Array(shared, at + WORDS_AT, 4);
  }

  write(way: Way | 'open', step: string, numbers: number[]): void {
    this.name.fill(' ').write(`${way} ${step}`, 'latin1');
    this.numbers.set(numbers);
  }

  read(): { way: Way | 'open'; step: string; numbers: Float64Array } {
    const [way, step] = this.name.toString('latin1').split(' ');
    return { way: way as Way, step, numbers: this.numbers };
  }

  /** Wakes its helper for the step that stands in the block `team`. */
  signal(team: number): void {
    Atomics.store(this.words, TEAM, team);
    Atomics.add(this.words, SIGNAL, 1);
    Atomics.notify(this.words, SIGNAL);
  }
}

class Member {
  private readonly io: TaskIo;
  private readonly steps: Steps;

  constructor(outer: TaskIo, { work, args, member, region }: Opening) {
    this.io = outer.forRegion(region);
    this.steps = { ...bodyOf(work)(this.io, { args, member }), sync: () => this.io.sync() };
  }

  take(control: Control, onIndex?: (index: number) => void): unknown {
    const { way, step, numbers } = control.read();
    const [a, b, c, d] = numbers;
    setKernelHost(this.io);
    if (way !== 'each') return this.steps[step](a, b, c, d);
    // The indexes lie below `a`, and are claimed until the job's traffic reaches `b`.
    for (let index; (index = Atomics.add(control.words, NEXT, 1)) < a;) {
      this.steps[step](index, 0, 0, 0);
      onIndex?.(index);
      if (this.io.files.counters.traffic >= b) break;
    }
  }
}

export interface HelperLink {
  readonly control: SharedArrayBuffer;
  readonly helper: number;
  readonly port: MessagePort;
}

/** Without `helpers`, the leader's thread takes every member's steps in turn. */
export function linkTeam(threads: number, helpers: number): { leader: TeamLink; helpers: HelperLink[] } {
  const control = new SharedArrayBuffer(CONTROL_BYTES * threads);
  const channels = Array.from({ length: helpers }, () => new MessageChannel());
  return {
    leader: { threads, control, ports: channels.map(({ port1 }) => port1), taken: 0 },
    helpers: channels.map(({ port2 }, helper) => ({ control, helper, port: port2 })),
  };
}

export function dismissTeam({ control, threads }: TeamLink): void {
  for (let helper = 0; helper < threads; helper++) new Control(control, helper).signal(DISMISSED);
}

/** What each thread but the leader's runs. */
export const helpLeader = defineTask(import.meta.url, async function helpLeader(io, link: HelperLink) {
  const { helper, port } = link;
  const own = new Control(link.control, helper).words;
  let [control, member]: [Control?, Member?] = [];
  for (let seen = 0; ; seen++) {
    while (Atomics.wait(own, SIGNAL, seen | 0) !== 'not-equal');
    const team = Atomics.load(own, TEAM);
    if (team === DISMISSED) return port.close();
    const { words } = (control ??= new Control(link.control, team));
    const { way } = control.read();
    if (way === 'open') {
      const opening: Opening = receiveMessageOnPort(port)!.message;
      await loadTask(opening.work);
      member = new Member(io, opening);
    } else if (way === 'ask') port.postMessage(member!.take(control));
    else member!.take(control);
    if (Atomics.sub(words, BUSY, 1) === 1) Atomics.notify(words, BUSY);
    if (seen % STEPS_PER_HEAP_CHECK === 0) await limitHeapGrowth();
  }
});

export interface TeamOptions {
  /** What each member takes from the task's memory. */
  readonly memory: number;
  /** Default: as many as the task has threads. */
  readonly size?: number;
  /** The leader is no member if there is another thread, and can go on while the team works. */
  readonly beside?: boolean;
}

/** A task's teams have helpers of their own, as far as there are any. */
export class Team<Own extends Steps> {
  readonly size: number;
  private readonly control: Control;
  /** The first members, which are on this thread, and the ports of the others. */
  private readonly nearby: Member[];
  private readonly ports: MessagePort[];
  private readonly helpers: Control[];
  private readonly firstHelper: number;

  static open<Args, Own extends Steps>(
    io: TaskIo,
    work: Work<Args, Own>,
    args: Args,
    options: TeamOptions,
  ): Team<Own> {
    return new Team(io, work as Opening['work'], args, options);
  }

  /** What a task may take of its memory before it opens such a team. */
  static leftBy(io: TaskIo, { memory, size = io.threads }: TeamOptions): number {
    return io.arena.available - size * costOf(memory);
  }

  private constructor(
    private readonly io: TaskIo,
    work: Opening['work'],
    args: unknown,
    options: TeamOptions,
  ) {
    const { memory, size = io.threads, beside = false } = options;
    const link = io.team ?? linkTeam(size, 0).leader;
    const first = (this.firstHelper = link.taken);
    this.size = size;
    this.ports = link.ports.slice(first, first + (beside ? size : size - 1));
    link.taken += this.ports.length;
    this.helpers = this.ports.map((_, i) => new Control(link.control, first + i));
    this.control = this.helpers[0] ?? new Control(new SharedArrayBuffer(CONTROL_BYTES));
    const openings = Array.from({ length: size }, (_, member) => {
      return { work, args, member, region: { start: io.arena.allocate(memory), bytes: memory } };
    });
    const remote = openings.splice(size - this.ports.length);
    this.ports.forEach((port, helper) => port.postMessage(remote[helper]));
    this.wake('open', '', [], remote.length);
    this.nearby = openings.map(
      (opening) => new Member(io, { ...opening, args: openings.length > 1 ? structuredClone(args) : args }),
    );
    setKernelHost(io);
    this.wait();
    io.track({ sync: () => (this.ask('sync') as Update[][]).flat().forEach((update) => io.report(update)) });
  }

  /** Has the first `members` take a step, and waits for them. */
  run(step: keyof Own & string, numbers: number[] = [], members = this.size): void {
    this.start(step, numbers, members);
    this.wait();
  }

  /** Like `run`, but waits only for the step before. */
  start(step: keyof Own & string, numbers: number[] = [], members = this.size): void {
    this.take('run', step, numbers, members);
  }

  /** Has all members take a step, and returns their results. */
  ask<Step extends keyof Own & string>(step: Step): ReturnType<Own[Step]>[] {
    const results = this.take('ask', step, [], this.size);
    this.wait();
    return [...results, ...this.ports.map((port) => receiveMessageOnPort(port)!.message)];
  }

  /** Has a step taken once for each index in [from, to), by whichever member is free. */
  forEach(step: keyof Own & string, from: number, to: number): void {
    this.claim(step, from, to, Infinity);
  }

  /** Like `forEach`, with a checkpoint wherever one is due. `finish` gets each range that is done, and gives the state. */
  async forEachWithCheckpoints<State>(
    step: keyof Own & string,
    from: number,
    to: number,
    finish: (from: number, to: number) => State,
  ): Promise<State> {
    const { io } = this;
    for (;;) {
      const next = this.claim(step, from, to, io.trafficAtNextCheckpoint, (index) => io.progress(index / to));
      const state = finish(from, (from = next));
      if (next === to) return state;
      await io.checkpoint(state);
    }
  }

  wait(): void {
    const { words } = this.control;
    for (let busy; (busy = Atomics.load(words, BUSY)) > 0;) Atomics.wait(words, BUSY, busy);
  }

  private claim(
    step: string,
    from: number,
    to: number,
    traffic: number,
    onIndex?: (index: number) => void,
  ): number {
    const { words } = this.control;
    Atomics.store(words, NEXT, from);
    this.take('each', step, [to, traffic], Math.min(this.size, to - from), onIndex);
    this.wait();
    return Math.min(to, Atomics.load(words, NEXT));
  }

  private take(
    way: Way,
    step: string,
    numbers: number[],
    members: number,
    onIndex?: (index: number) => void,
  ) {
    this.wake(way, step, numbers, Math.max(0, members - this.nearby.length));
    // The last first, so that tests on one thread fail if the order matters.
    const results = this.nearby
      .slice(0, members)
      .reverse()
      .map((member) => member.take(this.control, onIndex));
    setKernelHost(this.io);
    return results.reverse();
  }

  private wake(way: Way | 'open', step: string, numbers: number[], helpers: number): void {
    this.wait();
    this.control.write(way, step, numbers);
    Atomics.store(this.control.words, BUSY, helpers);
    for (let helper = 0; helper < helpers; helper++) this.helpers[helper].signal(this.firstHelper);
  }
}
