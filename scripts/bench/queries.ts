// The median time of each query in the library and the pages that it reads, warm and cold, beside other engines.
// Warm: the system has the pages in its cache, and the open index has answered as many other queries. A peer
// has answered the same ones. Cold: a query on a newly opened index that GNU dd has dropped from the cache.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { Command } from 'commander';
import { withDir } from 'tmp-promise';
import type { Symbols } from '../../algorithms/search/text.js';
import { allFiles } from '../../engine/format/index-files.js';
import { VerifiedFile } from '../../engine/format/verified-file.js';
import { openIndex, type Index } from '../../engine/jobs/query/open-index.js';
import { ShardSet } from '../../engine/jobs/query/shard-set.js';
import { badInput } from '../../io/errors.js';
import { integer, repeatable } from '../cli/job-flags.js';
import { alignColumns } from './columns.js';
import { describeMachine, parsePeers, peerCommand, type Peer } from './programs.js';
import { runScript, signal } from './script.js';

const PEER_HELP = `
A peer is NAME='COMMAND {input}'. The file {input} has a query on each line: its kind, a tab, and
symbols with commas between them, or for extract a document's number. For each line the command
prints the milliseconds that it took, a tab and, for count, the count. It prints nothing for a kind
that it lacks.`;

const PIECES = 10;

interface Flags {
  readonly warm: number;
  readonly cold: number;
  readonly peer?: string[];
  readonly peerFolder?: string[];
}

interface Query {
  readonly kind: string;
  readonly note: string;
  /** Of the text that each argument is cut from; else it is a document's number. */
  readonly length?: number;
  /** How many times fewer runs it gets, for a slow one. */
  readonly rarity?: number;
  run(index: Index, argument: Symbols): unknown;
}

const QUERIES: Query[] = [
  ...[4, 16, 64, 1024].map((length) => ({
    kind: 'count',
    note: `of ${length}`,
    length,
    run: (index: Index, pattern: Symbols) => index.count(pattern),
  })),
  {
    kind: 'documents',
    note: 'of 64',
    length: 64,
    rarity: 100,
    run: (index, pattern) => index.count(pattern, { documents: true }),
  },
  {
    kind: 'locate',
    note: '10 hits of 16',
    length: 16,
    rarity: 20,
    run: (index, pattern) => [...index.locate(pattern, { limit: 10 })],
  },
  { kind: 'next', note: 'after 16', length: 16, rarity: 10, run: (index, pattern) => index.next(pattern) },
  {
    kind: 'match',
    note: `1000 from ${PIECES} places`,
    length: 1000,
    rarity: 100,
    run: (index, query) => index.match(query, { minLength: 50 }),
  },
  { kind: 'extract', note: '1000', run: (index, [document]) => index.extract(document, { end: 1000 }) },
  { kind: 'top', note: '10 of 16', rarity: Infinity, run: (index) => index.top({ length: 16 }) },
];

/** From places that the golden ratio spreads over the first shard. */
function argumentsOf(shards: ShardSet, { kind, length }: Query, count: number): Symbols[] {
  const { text } = shards.at(0).corpus;
  const place = (i: number, range: number): number => Math.floor((((i + 1) * 0.6180339887) % 1) * range);
  return Array.from({ length: count }, (_, i) => {
    if (length === undefined) return Uint32Array.of(place(i, shards.documents));
    if (text.length < length) throw badInput(`The text has fewer than ${length} symbols.`);
    const cut = (at: number): Symbols => text.slice(at, at + length);
    const symbols = cut(place(i, text.length - length));
    for (let piece = 1; kind === 'match' && piece < PIECES; piece++) {
      const other = cut(place(count * piece + i, text.length - length));
      symbols.set(other.subarray(0, length / PIECES), (piece * length) / PIECES);
    }
    return symbols;
  });
}

interface Run {
  readonly ms: number;
  readonly pages?: number;
  readonly answer: unknown;
}

async function timed(query: Query, index: Index, argument: Symbols): Promise<Run> {
  const [pages, started] = [VerifiedFile.pagesRead, performance.now()];
  let answer = query.run(index, argument);
  if (answer instanceof Promise) answer = await answer;
  return { ms: performance.now() - started, pages: VerifiedFile.pagesRead - pages, answer };
}

async function runsOf(
  name: string,
  query: Query,
  list: readonly Symbols[],
  prepare?: () => void,
): Promise<Run[]> {
  const index = await openIndex(name);
  const runs: Run[] = [];
  try {
    prepare?.();
    for (const argument of list) runs.push(await timed(query, index, argument));
  } finally {
    index.close();
  }
  return runs;
}

function peerRuns(peer: Peer, tmp: string, { kind }: Query, list: readonly Symbols[]): Run[] {
  const input = path.join(tmp, 'queries');
  fs.writeFileSync(input, list.map((argument) => `${kind}\t${argument.join()}\n`).join(''));
  const [command, ...args] = peerCommand(peer, { input, output: '', tmp, mem: 0, threads: 1 });
  const lines = execFileSync(command, args, { encoding: 'utf8' }).split('\n').filter(Boolean);
  return lines.map((line) => line.split('\t').map(Number)).map(([ms, answer]) => ({ ms, answer }));
}

function median(runs: readonly Run[], figure: 'ms' | 'pages'): string {
  const value = Float64Array.from(runs, (run) => run[figure]!).sort()[runs.length >> 1];
  return runs.length === 0 ? '-' : String(figure === 'ms' ? Number(value.toPrecision(3)) : value);
}

async function measure(name: string, flags: Flags, tmp: string): Promise<void> {
  const peers = parsePeers(flags.peer ?? [], []);
  const shards = await ShardSet.open(name, {});
  const files = (flags.peerFolder ?? []).flatMap((at) =>
    fs.readdirSync(at).map((file) => path.join(at, file)),
  );
  for (const { corpus } of shards) files.push(...allFiles(corpus.files));
  const evict = (): void => {
    for (const file of files.filter(fs.existsSync))
      execFileSync('dd', [`if=${file}`, 'iflag=nocache', 'count=0', 'status=none']);
  };

  const names = peers.flatMap((peer) => [`${peer.name} warm ms`, 'cold ms']);
  const rows = [['query', 'warm ms', 'pages', 'cold ms', 'pages', ...names]];
  for (const query of QUERIES) {
    const both = argumentsOf(shards, query, 2 * (Math.ceil(flags.warm / (query.rarity ?? 1)) || 1));
    const list = both.slice(both.length / 2);
    await runsOf(name, query, list);
    const warm = (await runsOf(name, query, both)).slice(list.length);
    const theirs = peers.map((peer) => peerRuns(peer, tmp, query, [...list, ...list]).slice(list.length));
    theirs.forEach((runs, i) => {
      const differing = runs.filter(
        ({ answer }, j) => query.kind === 'count' && answer !== warm[j].answer,
      ).length;
      if (differing > 0)
        console.error(`${peers[i].name} differs in ${differing} of ${runs.length} counts ${query.note}.`);
    });
    const [cold, ...theirCold]: Run[][] = [[], ...peers.map(() => [])];
    for (const argument of list.slice(0, flags.cold)) {
      signal.throwIfAborted();
      cold.push(...(await runsOf(name, query, [argument], evict)));
      peers.forEach((peer, i) => {
        evict();
        theirCold[i].push(...peerRuns(peer, tmp, query, [argument]));
      });
    }
    rows.push([
      `${query.kind} ${query.note}`,
      ...[warm, cold].flatMap((runs) => [median(runs, 'ms'), median(runs, 'pages')]),
      ...theirs.flatMap((runs, i) => [median(runs, 'ms'), median(theirCold[i], 'ms')]),
    ]);
  }
  shards.close();
  console.log([JSON.stringify(describeMachine()), ...alignColumns(rows)].join('\n'));
}

const program = new Command('bench:queries')
  .description('The median time and the pages of 4 KiB read for each query, warm and cold.')
  .argument('<index>', "the index's prefix")
  .option('--warm <n>', 'queries of each fast kind', integer, 10_000)
  .option('--cold <n>', 'of these, how many to run cold', integer, 21)
  .option('--peer <name=command>', 'another engine, on the same text; may be repeated', repeatable)
  .option('--peer-folder <dir>', "a peer's index, to drop from the cache; may be repeated", repeatable)
  .addHelpText('after', PEER_HELP)
  .action((name: string, flags: Flags) =>
    withDir((tmp) => measure(name, flags, tmp.path), { unsafeCleanup: true }),
  );
await runScript(program);
