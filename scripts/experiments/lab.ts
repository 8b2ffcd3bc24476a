// Runs, measures and checks the commands that experiments ask for, each of them once.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { emptyDirSync } from 'fs-extra/esm';
import { formatBytes, sum } from '../../io/numbers.js';
import { complaintOf, measure, type Outcome } from '../bench/measure.js';
import { describeMachine, digestOfFile, peerCommand, suffixmill, type Peer } from '../bench/programs.js';
import type { RunLog } from './run-log.js';
import type { Run } from './run.js';
import type { Settings } from './settings.js';
import { Texts, type Text } from './texts.js';

const TRACED_BUILD = fileURLToPath(new URL('traced-build.js', import.meta.url));
const [WRONG_ARRAY, BAD_INPUT] = [1, 2];

type Trial = Pick<Run, 'task' | 'program' | 'flags'>;
type Result = Omit<Run, keyof Trial | 'text' | 'textBytes' | 'symbolBytes'>;

export class Lab {
  readonly texts: Texts;
  /** What this experiment has asked for, in order. */
  readonly runs = new Map<string, Run>();
  /** Where the command that is being measured writes. */
  private readonly folder: string;
  /** The suffix and LCP arrays of one text, for the checkers. */
  private readonly arrays: { readonly folder: string; of?: Text };
  /** The digests of arrays that have passed the exact check, each with its text. */
  private readonly proven = new Set<string>();

  constructor(
    readonly settings: Settings,
    work: string,
    private readonly log: RunLog,
    private readonly signal: AbortSignal,
  ) {
    this.texts = new Texts(work, signal);
    this.folder = path.join(work, 'run');
    this.arrays = { folder: path.join(work, 'arrays') };
  }

  /** Later flags override the common ones. */
  build(text: Text, algorithm: string, flags: string[] = []): Promise<Run> {
    const blockSize = this.blockSizeFor(algorithm);
    const method = [
      `--algorithm=${algorithm}`,
      '--verify=none',
      ...(blockSize ? [`--block-size=${blockSize}`] : []),
    ];
    const command = this.command('build', text, '-o', this.at('out'), ...method, ...flags);
    return this.sort(text, { task: 'build', program: algorithm, flags }, command);
  }

  /** A build that also reports the disk in use over time. */
  trace(text: Text, algorithm: string, keepTemp: boolean): Promise<Run> {
    const { mem, threads } = this.settings;
    const blockSize = this.blockSizeFor(algorithm);
    const options = { output: this.at('out'), algorithm, verify: 'none', keepTemp, mem, threads, blockSize };
    const flags = ['(traced)', ...(keepTemp ? ['--keep-temp'] : [])];
    const command = [process.execPath, TRACED_BUILD, text.path, JSON.stringify(options)];
    return this.sort(text, { task: 'build', program: algorithm, flags }, command);
  }

  peer(text: Text, peer: Peer): Promise<Run> {
    const { mem, threads } = this.settings;
    const places = { input: text.path, output: this.at('out.sa5'), tmp: this.at('tmp'), mem, threads };
    const trial: Trial = { task: 'peer', program: peer.name, flags: [peer.template] };
    return this.sort(text, trial, peerCommand(peer, places));
  }

  /** The chosen algorithms, then the peers, which take bytes only. */
  async everyProgram(text: Text, algorithms = this.settings.algorithms): Promise<Run[]> {
    const runs: Run[] = [];
    for (const algorithm of algorithms) runs.push(await this.build(text, algorithm));
    for (const peer of text.symbolBytes === 1 ? this.settings.peers : [])
      runs.push(await this.peer(text, peer));
    return runs;
  }

  /** Checks the text's suffix and LCP arrays. */
  check(text: Text, method: string): Promise<Run> {
    return this.once(text, { task: 'check', program: method, flags: [] }, async () => {
      const prefix = path.join(this.arrays.folder, 'out');
      const [sa, lcp] = [`${prefix}.sa5`, `${prefix}.lcp5`];
      if (this.arrays.of !== text) {
        emptyDirSync(this.arrays.folder);
        const steps = [
          this.command('build', text, '-o', prefix),
          this.command('lcp', text, '--sa', sa, '-o', lcp),
        ];
        for (const step of steps) {
          const made = await this.measure(text, step);
          if (made.exitCode !== 0) return { status: 'failed', note: complaintOf(made) };
        }
        this.arrays.of = text;
      }
      const read = method === 'sort' ? [sa] : [sa, lcp];
      const inputBytes = text.bytes + sum(read.map((array) => fs.statSync(array).size));
      return resultOf(await this.measure(text, this.checkCommand(text, method, sa, lcp), inputBytes), true);
    });
  }

  private at(name: string): string {
    return path.join(this.folder, name);
  }

  private command(name: string, { path, symbolBytes }: Text, ...flags: string[]): string[] {
    const { mem, threads } = this.settings;
    const common = [`--symbol-bytes=${symbolBytes}`, `--mem=${mem}`, `--threads=${threads}`];
    return suffixmill(name, path, ...common, '--json', '--quiet', ...flags);
  }

  private blockSizeFor(algorithm: string): number | undefined {
    return ['sais', 'dc3'].includes(algorithm) ? undefined : this.settings.blockSize;
  }

  private checkCommand(text: Text, method: string, sa: string, lcp?: string): string[] {
    const arrays = ['--sa', sa, ...(lcp ? ['--lcp', lcp] : [])];
    return this.command('check', text, ...arrays, '--method', method, '--tmp', this.at('tmp'));
  }

  private measure(text: Text, command: string[], inputBytes = text.bytes): Promise<Outcome> {
    emptyDirSync(this.folder);
    fs.mkdirSync(this.at('tmp'));
    return measure(command, { folder: this.folder, inputBytes, signal: this.signal });
  }

  /** A command that is to write the text's suffix array. */
  private sort(text: Text, trial: Trial, command: string[]): Promise<Run> {
    const ours = trial.task !== 'peer';
    return this.once(text, trial, async () => this.judge(text, await this.measure(text, command), ours));
  }

  /** An array passes the exact check, or has the bytes of one that did. */
  private async judge(text: Text, outcome: Outcome, ours: boolean): Promise<Result> {
    const result = resultOf(outcome, ours);
    if (result.status !== 'ok') return result;
    const sa = this.at('out.sa5');
    if (!fs.existsSync(sa)) return { status: 'failed', note: 'It wrote no array to {output}.' };
    const proof = `${text.identity} ${await digestOfFile(sa, this.signal)}`;
    if (this.proven.has(proof)) return result;
    fs.mkdirSync(this.at('tmp'), { recursive: true });
    const watch = { folder: this.folder, inputBytes: 0, signal: this.signal };
    const check = await measure(this.checkCommand(text, 'exact', sa), watch);
    if (check.exitCode !== 0)
      return { status: check.exitCode === WRONG_ARRAY ? 'wrong' : 'failed', note: faultOf(check) };
    this.proven.add(proof);
    return result;
  }

  private async once(text: Text, trial: Trial, perform: () => Promise<Result>): Promise<Run> {
    const { mem, threads, blockSize } = this.settings;
    const key = JSON.stringify([text.identity, trial, mem, threads, blockSize, describeMachine()]);
    let run = this.runs.get(key) ?? this.log.find(key);
    if (!run) {
      const { task, program, flags } = trial;
      const label = [task, program, ...(task === 'peer' ? [] : flags)].join(' ');
      const facts = { text: text.name, textBytes: text.bytes, symbolBytes: text.symbolBytes };
      run = { ...trial, ...facts, ...(await perform()) };
      // Only SA-IS has reason to refuse: the text may not fit in RAM.
      if (run.status === 'refused' && program !== 'sais') run = { ...run, status: 'failed' };
      const ending = run.outside ? `${run.outside.seconds.toFixed(1)} s` : `${run.status}. ${run.note}`;
      console.error(`${text.name}, ${formatBytes(text.bytes)}: ${label}: ${ending}`);
      // Whatever went wrong is tried again next time.
      if (run.status === 'ok') this.log.add(key, run);
    }
    this.runs.set(key, run);
    return run;
  }
}

function resultOf(outcome: Outcome, ours: boolean): Result {
  const { exitCode, stdout, seconds, peakMemoryBytes, peakDiskBytes, ioBytes } = outcome;
  if (ours && exitCode === BAD_INPUT) return { status: 'refused', note: complaintOf(outcome) };
  if (ours && exitCode === WRONG_ARRAY) return { status: 'wrong', note: faultOf(outcome) };
  if (exitCode !== 0) return { status: 'failed', note: complaintOf(outcome) };
  const { stats, levels, timeline } = ours ? JSON.parse(stdout) : ({} as Partial<Run>);
  return {
    status: 'ok',
    outside: { seconds, peakMemoryBytes, peakDiskBytes, ioBytes },
    stats,
    levels,
    timeline,
  };
}

const faultOf = (outcome: Outcome): string =>
  (outcome.stdout.startsWith('{') && JSON.parse(outcome.stdout).faults?.[0]?.message) || complaintOf(outcome);
