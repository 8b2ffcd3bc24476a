// In a string set nothing induces a separator. The array must start with them all, in the text's order.
import type { TextFile } from '../../algorithms/text.js';
import { FileReader } from '../../io/files/file-cursors.js';
import { prefixSums } from '../../io/numbers.js';
import { defineTask, type TaskIo } from '../../io/tasks/task.js';
import { plainBufferBytes, type Limits, type Workspace } from '../../io/tasks/workspace.js';
import { positionsKernel } from '../kernels/positions.host.js';
import { cut, entriesOf, SliceReader, symbolsOf, type ArrayFile, type Subject } from '../common/arrays.js';
import { FindingReceiver } from '../common/findings.js';
import { fault, shown, type Fault } from '../common/verdict.js';

interface Part {
  readonly text: TextFile;
  readonly range: [from: number, to: number];
  readonly bufferBytes: number;
}

const partsOf = (limits: Limits, text: TextFile): Part[] =>
  cut(text.length, limits.threads).map((range) => ({ text, range, bufferBytes: plainBufferBytes(limits) }));

const openPart = (io: TaskIo, { text, range, bufferBytes }: Part): FileReader =>
  new FileReader(io, symbolsOf(text, ...range), { recordBytes: text.symbolBytes, bufferBytes });

const countInPart = defineTask(import.meta.url, function countInPart(io, part: Part) {
  const reader = openPart(io, part);
  let count = 0;
  while (reader.more())
    count += io.kernel(positionsKernel).countSeparators(reader.address, part.text.symbolBytes);
  return count;
});

/** The number before each thread's part of the text, and then that of all. */
export async function countSeparators(workspace: Workspace, text: TextFile): Promise<number[]> {
  const { limits } = workspace;
  const parts = partsOf(limits, text);
  return prefixSums(
    await workspace.map(countInPart, parts.length, limits.memory / limits.threads, (i) => parts[i]),
  );
}

const compareInPart = defineTask(
  import.meta.url,
  function compareInPart(io, args: Part & Subject & { first: number; past: number }) {
    const { text, sa, lcp, first, past } = args;
    const column = (file: ArrayFile) => ({ width: file.width, range: entriesOf(file, first, past) });
    const slice = { first, count: past - first, positions: column(sa), lcps: lcp && column(lcp) };
    const entries = new SliceReader(io, slice, args.bufferBytes).address;
    const [reader, findings] = [openPart(io, args), new FindingReceiver(io)];
    while (findings.goesOn && reader.more()) {
      const position = reader.rest.start / text.symbolBytes;
      io.kernel(positionsKernel).compareSeparators(
        reader.address,
        text.symbolBytes,
        position,
        entries,
        findings.address,
      );
    }
    return findings.first;
  },
);

/** `ranks` is what `countSeparators` gave. */
export async function checkSeparators(
  workspace: Workspace,
  subject: Subject,
  ranks: number[],
): Promise<Fault | undefined> {
  const { limits } = workspace;
  const parts = partsOf(limits, subject.text);
  const findings = await workspace.map(compareInPart, parts.length, limits.memory / limits.threads, (i) => ({
    ...subject,
    ...parts[i],
    first: ranks[i],
    past: ranks[i + 1],
  }));
  const finding = findings.find(Boolean);
  if (!finding) return undefined;
  const { kind, at: rank } = finding;
  const [position, found] = finding.values;
  const message =
    kind === 'lcp'
      ? `LCP[${rank}] is ${shown(found)} for the separator at ${position}, which matches nothing.`
      : `SA[${rank}] is ${shown(found)}, but the separator at ${position} belongs there.`;
  return fault(kind === 'lcp' ? 'lcp' : 'order', [rank], [position], message);
}
