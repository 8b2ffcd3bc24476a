// One job at a time in a folder, also across the machines of a shared file system.
//
// A job makes an empty file whose name says who it is, and holds the lock if it then sees no live
// rival's file. Of two that start at once, the later one sees the other. An empty file can be made on
// a full disk, and no name is used twice, so removing a dead job's file never hits a live one's.
//
// On this machine the process table tells whether a rival lives. One elsewhere shows it by touching
// its file; if it only slept, it finds the file gone when it wakes, and stops.
import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { hostname } from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { isMainThread, threadId } from 'node:worker_threads';
import { errnoOf, SuffixmillError } from '../../io/errors.js';
import { keepPoolAwake } from '../../io/files/thread-pool.js';
import { systemFile } from '../runtime/machine.js';
import type { JobOptions } from '../options/options.js';

export interface LockOptions extends Pick<JobOptions, 'signal' | 'onNotice'> {
  /** For tests: how long a job elsewhere may be silent. */
  readonly leaseSeconds?: number;
}

const LEASE_SECONDS = 15;
const TOUCHES_PER_LEASE = 15;
// A job that was killed a moment ago may still be there, and two that start at once both step back.
const RETRIES = { count: 6, mostMs: 300 };
const LOCK_NAME = /^lock\.(?<system>\w+)\.(?<pid>\d+)\.(?<start>\d+)\.(?<thread>\d+)\.\w+\.(?<host>.*)$/;

type Owner = Record<'system' | 'pid' | 'start' | 'thread' | 'host', string>;

const held = new Set<string>();

/** Another job, or another user, has the folder. */
export class FolderTaken extends SuffixmillError {
  constructor(message: string) {
    super('BAD_INPUT', message);
  }
}

export const isLockFile = (name: string): boolean => LOCK_NAME.test(name);

const ownerOf = (file: string): Owner => LOCK_NAME.exec(path.basename(file))!.groups as Owner;

/** Equal for two processes if a process id means the same to both. */
function systemId(): string {
  const namespace = fs.existsSync('/proc/self/ns/pid') ? fs.readlinkSync('/proc/self/ns/pid') : '';
  const facts = [hostname(), systemFile('/proc/sys/kernel/random/boot_id'), namespace];
  return createHash('sha256').update(facts.join()).digest('hex').slice(0, 12);
}

/** A Worker can be terminated while its process lives on, so the lock names it, by the system's id if there is one. */
const thisThread = (): string =>
  isMainThread ? '0' : (/^\d+/.exec(systemFile('/proc/thread-self/stat') ?? '')?.[0] ?? String(threadId));

/** Fields 3 and 22 of Linux's record. The start time tells a thread from a later one with its id. */
function statusOf(pid: number | string, thread = '0'): { state: string; start: string } {
  const record = systemFile(`/proc/${pid}${thread === '0' ? '' : `/task/${thread}`}/stat`) ?? '';
  const fields = record.slice(record.lastIndexOf(')') + 2).split(' ');
  return { state: fields[0], start: fields[19] ?? '0' };
}

/** Nothing, if this machine cannot tell. */
function runsHere(file: string): boolean | undefined {
  const { system, pid, start, thread } = ownerOf(file);
  if (system !== systemId()) return undefined;
  if (Number(pid) === process.pid && thread === thisThread()) return held.has(path.basename(file));
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (errnoOf(error) === 'ESRCH') return false;
  }
  if (statusOf(pid).start === '0') return undefined;
  const now = statusOf(pid, thread);
  return now.start === start && now.state !== 'Z';
}

/** Opening makes NFS ask its server, where a plain stat may answer from a cache. */
function lastTouch(file: string): number | undefined {
  try {
    const fd = fs.openSync(file, 'r');
    try {
      return fs.fstatSync(fd).mtimeMs;
    } finally {
      fs.closeSync(fd);
    }
  } catch (error) {
    if (['ENOENT', 'ESTALE'].includes(errnoOf(error) ?? '')) return undefined;
    throw error;
  }
}

async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await setTimeout(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** Watches for a change, since the two machines' clocks need not agree. */
async function isTouched(file: string, options: LockOptions): Promise<boolean> {
  const { signal, onNotice, leaseSeconds = LEASE_SECONDS } = options;
  const first = lastTouch(file);
  if (first === undefined) return false;
  onNotice?.(`Waiting up to ${leaseSeconds} s to see whether the job on ${ownerOf(file).host} still runs.`);
  for (let look = 0; look < TOUCHES_PER_LEASE; look++) {
    await pause((1000 * leaseSeconds) / TOUCHES_PER_LEASE, signal);
    const latest = lastTouch(file);
    if (latest !== first) return latest !== undefined;
  }
  return false;
}

function inUse(folder: string, rival: string): SuffixmillError {
  const { pid, host } = ownerOf(rival);
  return new FolderTaken(
    `Another job (process ${pid} on ${host}) is at work in ${folder}. Wait for it, stop it, or name another output with -o.`,
  );
}

const lockFiles = (folder: string): string[] =>
  fs
    .readdirSync(folder)
    .filter(isLockFile)
    .map((name) => path.join(folder, name));

/** Removes dead jobs' files, and returns that of one that runs on this machine. */
async function liveRival(folder: string, options: LockOptions): Promise<string | undefined> {
  for (const file of lockFiles(folder)) {
    const runs = runsHere(file);
    if (runs) return file;
    if (runs === undefined && (await isTouched(file, options))) throw inUse(folder, file);
    fs.rmSync(file, { force: true });
  }
  return undefined;
}

export class Lock {
  readonly file: string;
  private readonly stop = new AbortController();
  private readonly outerSignal?: AbortSignal;
  private readonly timer: NodeJS.Timeout;
  /** The holder reads, syncs and publishes outside any job too. */
  private readonly letPoolSleep: () => void;
  private readonly passOnAbort = (): void => this.stop.abort(this.outerSignal!.reason);

  private constructor(folder: string, { signal, leaseSeconds = LEASE_SECONDS }: LockOptions) {
    const host = hostname().replace(/[^\w.-]/g, '_');
    const who = [systemId(), process.pid, statusOf(process.pid, thisThread()).start, thisThread()];
    this.file = path.join(folder, ['lock', ...who, randomBytes(4).toString('hex'), host].join('.'));
    fs.closeSync(fs.openSync(this.file, 'wx'));
    held.add(path.basename(this.file));
    this.timer = setInterval(() => this.touch(), (1000 * leaseSeconds) / TOUCHES_PER_LEASE).unref();
    this.letPoolSleep = keepPoolAwake();
    this.outerSignal = signal;
    signal?.addEventListener('abort', this.passOnAbort);
  }

  static async take(folder: string, options: LockOptions = {}): Promise<Lock> {
    for (let retries = 0; ; retries++) {
      let rival = await liveRival(folder, options);
      options.signal?.throwIfAborted();
      if (rival === undefined) {
        const lock = new Lock(folder, options);
        try {
          rival = lockFiles(folder).find((file) => file !== lock.file);
        } catch (error) {
          lock.release();
          throw error;
        }
        if (rival === undefined) return lock;
        lock.release();
      }
      if (retries === RETRIES.count) throw inUse(folder, rival);
      await pause(Math.random() * RETRIES.mostMs, options.signal);
    }
  }

  /** Aborts with the signal that was given, or when another job has taken over. */
  get signal(): AbortSignal {
    return this.stop.signal;
  }

  /** Call before anything that would harm a job that has taken over. */
  confirm(): void {
    if (lastTouch(this.file) === undefined) throw this.loss();
  }

  release(): void {
    clearInterval(this.timer);
    this.letPoolSleep();
    this.outerSignal?.removeEventListener('abort', this.passOnAbort);
    held.delete(path.basename(this.file));
    try {
      fs.rmSync(this.file, { force: true });
    } catch {
      // It is a dead job's file now, which blocks nobody.
    }
  }

  private touch(): void {
    try {
      fs.utimesSync(this.file, new Date(), new Date());
    } catch (error) {
      // Any other failure may pass. If it lasts, a rival takes over, and `confirm` finds that out.
      if (['ENOENT', 'ESTALE'].includes(errnoOf(error) ?? '')) this.stop.abort(this.loss());
    }
  }

  private loss(): SuffixmillError {
    const cause = 'another job took over while this one was silent, or the folder was deleted';
    return new SuffixmillError('RESOURCE', `The lock in ${path.dirname(this.file)} is gone: ${cause}.`);
  }
}
