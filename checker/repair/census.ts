// Which positions an array holds twice, and which it lacks. Entries outside the text are left out.
// Cost: one scan of the array, and 3 or 4 bytes of scratch for each entry.
import { LaneReader } from '../../io/vectors/lane-cursors.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { slicesOf, type Subject } from '../shared/arrays.js';
import { receiveFindings } from '../shared/findings.js';
import { boundsOf, lookUp, planSegments, type Answering } from '../shared/lookups.js';
import { askPositions } from '../shared/positions.js';
import { positionsKernel } from '../kernels/positions.host.js';

export interface Census {
  readonly duplicates: number[];
  readonly missing: number[];
}

export interface CensusRules {
  readonly entries: number;
  readonly findsMissing: boolean;
  /** A census with this many positions, of both kinds together, may be incomplete. */
  readonly most: number;
}

const countSegments = defineTask(
  import.meta.url,
  function countSegments(io, args: Answering & CensusRules): Census {
    const { segments, work, findsMissing, most } = args;
    const kernel = io.kernel(positionsKernel);
    const marks = io.arena.allocate(2 ** segments.shift);
    const census: Census = { duplicates: [], missing: [] };
    let found = 0;
    const findings = receiveFindings(io, ({ kind, at }) => {
      census[kind === 'missing' ? 'missing' : 'duplicates'].push(at);
      return ++found < most;
    });
    for (const { segment, questions } of work) {
      const [from, to] = boundsOf(segments, segment);
      io.arena.bytes(marks, to - from).fill(0);
      for (const lane of questions) {
        const close = io.scope();
        const goesOn = kernel.markPresent(
          new LaneReader(io, lane).address,
          segments.shift,
          marks,
          from,
          findings,
        );
        close();
        if (!goesOn) return census;
      }
      if (findsMissing && !kernel.raiseMissing(marks, to - from, from, findings)) break;
    }
    return census;
  },
);

export async function takeCensus(
  workspace: Workspace,
  subject: Subject,
  rules: CensusRules,
): Promise<Census> {
  const segments = planSegments(workspace.limits, subject.text, 1);
  const lookup = {
    name: 'census',
    ask: askPositions,
    answer: countSegments,
    extra: { ...rules, back: 0 },
    segments,
  };
  const unused = workspace.vector('answers', { frameBytes: segments.frameBytes });
  const parts = await lookUp(workspace, lookup, slicesOf(subject, rules.entries, segments.threads), unused);
  return {
    duplicates: parts.flatMap((part) => part.duplicates),
    missing: parts.flatMap((part) => part.missing),
  };
}
