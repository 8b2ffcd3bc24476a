// The `sort` method (Burkhardt and Kärkkäinen's lemma): an SA is right exactly if it is a
// permutation, and the pairs (first symbol, rank of the next suffix) rise along it. A sort by
// position brings each rank beside the next suffix's, and a sort by rank brings the pairs in order.
// Cost: two external sorts, of two integers an entry, and of two integers and a symbol.
import type { TextFile } from '../../algorithms/text.js';
import { Key, Link, sortKernel } from '../kernels/sort.host.js';
import { bytesFor } from '../../io/numbers.js';
import type { Runs } from '../../io/vectors/scratch.js';
import { openSorted, runVector, SortingWriter, type RecordFormat } from '../../io/sorter/sorter.js';
import { defineTask } from '../../io/tasks/task.js';
import { plainBufferBytes, type Workspace } from '../../io/tasks/workspace.js';
import {
  BATCH_ENTRIES,
  openText,
  SliceReader,
  slicesOf,
  wrongSize,
  type Slice,
  type Subject,
} from '../common/arrays.js';
import { FindingReceiver } from '../common/findings.js';
import { entryAt } from '../common/positions.js';
import { duplicate, fault, outOfRange, type Fault, type Verdict } from '../common/verdict.js';

interface Plan {
  readonly text: TextFile;
  readonly pair: RecordFormat;
  readonly triple: RecordFormat;
  readonly bufferBytes: number;
  /** For each sorter's writer or reader in this task. */
  readonly memory: number;
}

const pairWithRanks = defineTask(
  import.meta.url,
  function pairWithRanks(io, args: Plan & { slice: Slice; pairs: Runs }) {
    const { text, pair, bufferBytes, memory, slice } = args;
    const pairs = new SortingWriter(io, args.pairs, pair, memory).address;
    const findings = new FindingReceiver(io);
    const { pairWithRanks } = io.kernel(sortKernel);
    new SliceReader(io, slice, bufferBytes).forEachBatch(
      (entries) => pairWithRanks(entries, pairs, text.length, pair.keyBytes, findings.address),
      findings,
    );
    return findings.first;
  },
);

const linkRanks = defineTask(
  import.meta.url,
  async function linkRanks(io, args: Plan & { pairs: Runs; triples: Runs }) {
    const { text, pair, triple, memory } = args;
    const [{ symbolBytes }, { keyBytes }] = [text, pair];
    const pairs = await openSorted(io, args.pairs, pair, memory);
    const triples = new SortingWriter(io, args.triples, triple, memory).address;
    const symbols = openText(io, args);
    const last = Link.create(io.arena, { position: pairs.read(keyBytes), rank: pairs.read(keyBytes) });
    const findings = new FindingReceiver(io);
    const { linkRanks } = io.kernel(sortKernel);
    while (findings.goesOn && symbols.more()) {
      linkRanks(
        last.address,
        pairs.address,
        symbols.address,
        triples,
        keyBytes,
        symbolBytes,
        findings.address,
      );
      io.progress(Number(last.position) / text.length);
    }
    return findings.first;
  },
);

const compareKeys = defineTask(
  import.meta.url,
  async function compareKeys(io, args: Plan & { triples: Runs }) {
    const { text, triple, memory } = args;
    const triples = (await openSorted(io, args.triples, triple, memory)).address;
    const last = Key.create(io.arena, {}).address;
    const findings = new FindingReceiver(io);
    const { compareKeys } = io.kernel(sortKernel);
    const compare = (): number =>
      compareKeys(last, triples, BATCH_ENTRIES, triple.keyBytes, text.symbolBytes, findings.address);
    for (let calls = 1; compare(); calls++) io.progress((calls * BATCH_ENTRIES) / text.length);
    return findings.first;
  },
);

async function findFault(workspace: Workspace, { text, sa }: Subject): Promise<Fault | undefined> {
  const { limits } = workspace;
  const keyBytes = bytesFor(text.length + 1);
  const pair = { keyBytes, recordBytes: 2 * keyBytes };
  const triple = { keyBytes, recordBytes: 2 * keyBytes + text.symbolBytes };
  const plan = { text, pair, triple, bufferBytes: plainBufferBytes(limits), memory: 0.45 * limits.memory };
  const pairs = runVector(workspace, 'pairs', text.length * pair.recordBytes, plan.memory);
  const triples = runVector(workspace, 'triples', text.length * triple.recordBytes, plan.memory);

  // Two threads make runs as long as the next step's.
  const slices = slicesOf({ text, sa }, text.length, 2);
  const runs = slices.map((_, i) => pairs.newRuns(i, slices.length));
  const outside = await workspace.phase('sort by position', 0.25, (inner) =>
    inner.map(pairWithRanks, slices.length, limits.memory / 2, (i) => ({
      ...plan,
      slice: slices[i],
      pairs: runs[i],
    })),
  );
  for (const finding of outside) if (finding) return outOfRange(finding.at, finding.values[0], text.length);

  const twice = await workspace.phase('sort by rank', 0.5, (inner) =>
    inner.run(linkRanks, { ...plan, pairs: pairs.runs(), triples: triples.newRuns() }),
  );
  if (twice) {
    const ranks = twice.values.slice(0, 2).sort((a, b) => a - b);
    return duplicate(twice.at, ranks);
  }

  const fall = await workspace.phase('compare', 0.25, (inner) =>
    inner.run(compareKeys, { ...plan, memory: 2 * plan.memory, triples: triples.runs() }),
  );
  if (!fall) return undefined;
  const ranks = [fall.at - 1, fall.at];
  const [left, right] = [await entryAt(workspace, sa, ranks[0]), await entryAt(workspace, sa, ranks[1])];
  const reason = fall.values[0]
    ? `start with the same symbol, but the array puts the suffixes at ${left + 1} and ${right + 1} in the other order`
    : 'are in the wrong order by their first symbols';
  const message = `The suffixes at ${left} and ${right} (ranks ${ranks.join(' and ')}) ${reason}.`;
  return fault('order', ranks, [left, right], message);
}

/** Checks the SA alone, with certainty. */
export async function checkBySorting(workspace: Workspace, { text, sa }: Subject): Promise<Verdict> {
  const size = wrongSize({ text, sa }, text.length);
  if (size || text.length === 0) return { fault: size, falsePassChance: 0 };
  return {
    fault: await workspace.phase('check', 1, (inner) => findFault(inner, { text, sa })),
    falsePassChance: 0,
  };
}
