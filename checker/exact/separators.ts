// In a string set nothing induces a separator. The array must start with them all, in the text's order.
import type { TextFile } from '../../algorithms/text.js';
import { prefixSums } from '../../io/numbers.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { positionsKernel } from '../kernels/positions.host.js';
import {
  openText,
  partsOfText,
  sliceOf,
  SliceReader,
  type Slice,
  type Subject,
  type TextPart,
} from '../common/arrays.js';
import { FindingReceiver } from '../common/findings.js';
import { fault, shown, type Fault } from '../common/verdict.js';

const countInPart = defineTask(import.meta.url, function countInPart(io, part: TextPart) {
  const reader = openText(io, part);
  let count = 0;
  while (reader.more())
    count += io.kernel(positionsKernel).countSeparators(reader.address, part.text.symbolBytes);
  return count;
});

/** The number before each thread's part of the text, and then that of all. */
export async function countSeparators(workspace: Workspace, text: TextFile): Promise<number[]> {
  const { limits } = workspace;
  const parts = partsOfText(limits, text);
  return prefixSums(
    await workspace.map(countInPart, parts.length, limits.memory / limits.threads, (i) => parts[i]),
  );
}

const compareInPart = defineTask(
  import.meta.url,
  function compareInPart(io, args: TextPart & { slice: Slice }) {
    const { symbolBytes } = args.text;
    const { compareSeparators } = io.kernel(positionsKernel);
    const entries = new SliceReader(io, args.slice, args.bufferBytes).address;
    const [reader, findings] = [openText(io, args), new FindingReceiver(io)];
    while (findings.goesOn && reader.more()) {
      const position = reader.rest.start / symbolBytes;
      compareSeparators(reader.address, symbolBytes, position, entries, findings.address);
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
  const parts = partsOfText(limits, subject.text);
  const findings = await workspace.map(compareInPart, parts.length, limits.memory / limits.threads, (i) => ({
    ...parts[i],
    slice: sliceOf(subject, ranks[i], ranks[i + 1]),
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
