// Measures any command from outside. Memory and I/O come from /proc, so only Linux has them.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import type { Readable } from 'node:stream';
import { SuffixmillError } from '../../io/errors.js';
import { sum } from '../../io/numbers.js';

export interface Measurement {
  readonly seconds: number;
  /** Of all the command's processes together, sampled. */
  readonly peakMemoryBytes?: number;
  /** The input, and the blocks that are allocated under the watched folder, sampled. */
  readonly peakDiskBytes: number;
  /** What passed through read and write calls. Mapped files do not count. */
  readonly ioBytes?: number;
  /** Of all its threads together, sampled. */
  readonly processorSeconds?: number;
  /** About how long it would take with a core for each thread: see `SpanMeter`. */
  readonly spanSeconds?: number;
  /** The most that stood in the watched folder at once, sampled. */
  readonly peakFiles?: number;
  /** The mean size of a read or write call. */
  readonly transferBytes?: number;
}

export interface Outcome extends Measurement {
  readonly exitCode: number;
  /** The ends of what it printed. */
  readonly stdout: string;
  readonly stderr: string;
}

export interface Watch {
  /** Where the command puts its output and temp files. The input lies elsewhere. */
  readonly folder: string;
  readonly inputBytes: number;
  readonly signal?: AbortSignal;
}

const SAMPLE_MS = 20;
/** Sampling takes at most one part in this many of a core. */
const SAMPLING_RATIO = 25;
const SPAN_INTERVAL_MS = 250;
const GRACE_MS = 5000;

// A process's counters go when it is reaped, and pass to its parent: so a shell stays to tell them.
const WRAPPER = '"$@" 3>&-; status=$?; cat /proc/$$/io >&3 2>/dev/null; exit $status';

/** Files and processes come and go while they are looked at. */
function unlessGone<Value>(look: () => Value, otherwise: Value): Value {
  try {
    return look();
  } catch {
    return otherwise;
  }
}

const list = (folder: string): string[] =>
  unlessGone(() => fs.readdirSync(folder).map((name) => path.join(folder, name)), []);
const read = (file: string): string => unlessGone(() => fs.readFileSync(file, 'utf8'), '');
const field = (text: string, name: string): number =>
  Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(text)?.[1] ?? 0);

/** The bytes on disk of each file under a path. */
function allocated(file: string): number[] {
  const stats = unlessGone(() => fs.lstatSync(file, { throwIfNoEntry: false }), undefined);
  return stats?.isDirectory() ? list(file).flatMap(allocated) : stats ? [512 * stats.blocks] : [];
}

function descendants(pid: number | string): string[] {
  const children = list(`/proc/${pid}/task`).flatMap((task) => read(`${task}/children`).match(/\d+/g) ?? []);
  return children.flatMap((child) => [child, ...descendants(child)]);
}

/** Some programs unlink their temp files as soon as they have opened them. */
function deletedButOpen(pids: string[], folder: string): number {
  const sizes = new Map<number, number>();
  for (const link of pids.flatMap((pid) => list(`/proc/${pid}/fd`))) {
    const target = unlessGone(() => fs.readlinkSync(link), '');
    if (!target.startsWith(folder + path.sep) || !target.endsWith(' (deleted)')) continue;
    const stats = unlessGone(() => fs.statSync(link), undefined);
    if (stats) sizes.set(stats.ino, 512 * stats.blocks);
  }
  return sum([...sizes.values()]);
}

function residentBytes(pids: string[]): number {
  const statuses = pids.map((pid) => read(`/proc/${pid}/status`));
  const together = sum(statuses.map((status) => field(status, 'VmRSS')));
  return 1024 * Math.max(together, ...statuses.map((status) => field(status, 'VmHWM')));
}

/**
 * The busiest thread of each interval bounds that interval, and the span is the sum of those bounds.
 * It leaves out waits for the disk and for memory, and holds only for threads that sleep while they wait.
 */
class SpanMeter {
  seconds = 0;
  private readonly spent = new Map<string, number>();
  private lastLook = performance.now();

  get processorSeconds(): number {
    return sum([...this.spent.values()]);
  }

  look(pids: string[]): void {
    if (performance.now() - this.lastLook < SPAN_INTERVAL_MS) return;
    this.lastLook = performance.now();
    let busiest = 0;
    for (const thread of pids.flatMap((pid) => list(`/proc/${pid}/task`))) {
      const seconds = parseInt(read(`${thread}/schedstat`)) / 1e9;
      if (!seconds) continue;
      busiest = Math.max(busiest, seconds - (this.spent.get(thread) ?? 0));
      this.spent.set(thread, seconds);
    }
    this.seconds += busiest;
  }
}

function tailOf(stream: Readable, characters: number): () => string {
  let text = '';
  stream.setEncoding('utf8').on('data', (chunk) => (text = (text + chunk).slice(-characters)));
  return () => text;
}

export async function measure(command: readonly string[], watch: Watch): Promise<Outcome> {
  const { signal, inputBytes } = watch;
  signal?.throwIfAborted();
  const folder = fs.realpathSync(watch.folder);
  const started = performance.now();
  // It stays in our session and process group, so it is scheduled and killed along with us.
  const shell = spawn('sh', ['-c', WRAPPER, 'sh', ...command], {
    stdio: ['ignore', 'pipe', 'pipe', 'pipe'],
  });
  const [stdout, stderr, counters] = [2 ** 24, 2000, 2000].map((most, i) =>
    tailOf(shell.stdio[i + 1] as Readable, most),
  );
  await once(shell, 'spawn');
  const [exited, closed] = [once(shell, 'exit'), once(shell, 'close')];

  const peak = { memory: 0, disk: 0, files: 0 };
  const span = new SpanMeter();
  let timer: NodeJS.Timeout | undefined;
  const sample = (): void => {
    const before = performance.now();
    const pids = descendants(shell.pid!);
    peak.memory = Math.max(peak.memory, residentBytes(pids));
    const files = allocated(folder);
    peak.disk = Math.max(peak.disk, sum(files) + deletedButOpen(pids, folder));
    peak.files = Math.max(peak.files, files.length);
    span.look(pids);
    timer = setTimeout(sample, Math.max(SAMPLE_MS, SAMPLING_RATIO * (performance.now() - before)));
  };
  let stopped: number[] = [];
  const kill = (how: NodeJS.Signals): void =>
    stopped.forEach((pid) => unlessGone(() => process.kill(pid, how), true));
  const stop = (): void => {
    stopped = [shell.pid!, ...descendants(shell.pid!).map(Number)];
    kill('SIGTERM');
  };
  if (signal?.aborted) stop();
  signal?.addEventListener('abort', stop);
  sample();

  const [exitCode] = await exited;
  const seconds = (performance.now() - started) / 1000;
  clearTimeout(timer);
  signal?.removeEventListener('abort', stop);
  // What is slow to stop, or was left in the background, holds the pipes open.
  const deadline = setTimeout(() => {
    kill('SIGKILL');
    for (const pipe of shell.stdio) pipe?.destroy();
  }, GRACE_MS);
  await closed;
  clearTimeout(deadline);
  signal?.throwIfAborted();
  const ioBytes = field(counters(), 'rchar') + field(counters(), 'wchar');
  const calls = field(counters(), 'syscr') + field(counters(), 'syscw');
  return {
    exitCode: exitCode ?? 128,
    stdout: stdout(),
    stderr: stderr(),
    seconds,
    peakMemoryBytes: peak.memory || undefined,
    peakDiskBytes: inputBytes + Math.max(peak.disk, sum(allocated(folder))),
    ioBytes: counters() ? ioBytes : undefined,
    processorSeconds: span.processorSeconds || undefined,
    spanSeconds: span.seconds || undefined,
    peakFiles: peak.files,
    transferBytes: calls ? ioBytes / calls : undefined,
  };
}

/** The figures of an outcome, without what the command said. */
export function figuresOf({ exitCode, stdout, stderr, ...figures }: Outcome): Measurement {
  return figures;
}

/** Why a command failed, in its own last words. */
export function complaintOf({ stderr, exitCode }: Outcome): string {
  const lastLine = stderr.trim().split('\n').at(-1)!;
  return lastLine.replace(/^suffixmill: /, '') || `It ended with code ${exitCode}.`;
}

/** For a benchmark that cannot go on without this command. */
export async function measureOrFail(
  name: string,
  command: readonly string[],
  watch: Watch,
): Promise<Outcome> {
  const outcome = await measure(command, watch);
  if (outcome.exitCode === 0) return outcome;
  throw new SuffixmillError('RESOURCE', `${name} failed: ${complaintOf(outcome)}`);
}
