// Which positions an array holds twice, and which it lacks. Entries outside the text are left out.
// Cost: one scan of the array, and 3 or 4 bytes of scratch for each entry.
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { slicesOf, type Subject } from '../common/arrays.js';
import { FindingReceiver } from '../common/findings.js';
import {
  Answers,
  answerSegments,
  boundsOf,
  planSegments,
  type Answered,
  type Answering,
} from '../common/lookups.js';
import { askPositions } from '../common/positions.js';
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
  function countSegments(io, args: Answering & CensusRules): Answered<Census> {
    const { segments, findsMissing, most } = args;
    const { markPresent, raiseMissing } = io.kernel(positionsKernel);
    const marks = io.arena.allocate(2 ** segments.shift);
    const summary: Census = { duplicates: [], missing: [] };
    let [found, from, to] = [0, 0, 0];
    const findings = new FindingReceiver(io, ({ kind, at }) => {
      summary[kind === 'missing' ? 'missing' : 'duplicates'].push(at);
      return ++found < most;
    });
    const finish = (): void => {
      if (findsMissing && findings.goesOn) raiseMissing(marks, to - from, from, findings.address);
    };
    const begin = (segment: number): void => {
      finish();
      [from, to] = boundsOf(segments, segment);
      io.arena.bytes(marks, to - from).fill(0);
    };
    const mark = (questions: number): void =>
      markPresent(questions, segments.shift, marks, from, findings.address);
    const ends = answerSegments(io, args, begin, mark, findings);
    finish();
    return { summary, ends };
  },
);

export async function takeCensus(
  workspace: Workspace,
  subject: Subject,
  rules: CensusRules,
): Promise<Census> {
  const segments = planSegments(workspace.limits, subject.text, 1);
  const extra = { ...rules, back: 0 };
  const lookup = {
    name: 'census',
    ask: askPositions,
    answer: countSegments,
    questionsPerEntry: 1,
    extra,
    segments,
  };
  const slices = slicesOf(subject, rules.entries, segments.slicesPerRound);
  const { summaries } = await new Answers<Census>(workspace, segments).lookUp(workspace, lookup, slices, 1);
  return {
    duplicates: summaries.flatMap((part) => part.duplicates),
    missing: summaries.flatMap((part) => part.missing),
  };
}
