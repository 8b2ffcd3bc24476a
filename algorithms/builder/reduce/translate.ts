// Each block turns its local names into the names that the merge has given, and writes its piece of the reduced text.
import { bytesFor, sum } from '../../../io/numbers.js';
import { defineTask, type TaskIo } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { loadGroups, slicesOf, type Distribution } from '../../../io/vectors/groups.js';
import { StripeReader } from '../../../io/vectors/stripe-reader.js';
import { openStripeBuffers, type StripeBuffers, type StripeLanes } from '../../../io/vectors/stripes.js';
import { PieceWriter, TextLayout, type LaneText } from '../blocks/text.js';
import { LOCAL_NAMES_TAG } from './collect.js';
import { nameKernel } from './kernels/name.host.js';

import { countKept, Dropper, type Dropping, type LocalNames } from '../unique/drop.js';

interface Setting {
  readonly distribution: Distribution;
  /** The name that each stripe's count from. */
  readonly firstNames: readonly number[];
}

interface GroupArgs extends Setting {
  readonly team: TeamOptions;
  readonly groups: StripeLanes;
}

/** None for a block without substrings. */
function localNamesOf(io: TaskIo, args: Setting & { cursors: number }, id: number): LocalNames | undefined {
  const { width } = args.distribution;
  const [local, ...names] = slicesOf(io, args.cursors, id);
  if (!local) return undefined;
  const distinct = sum(names.map(({ bytes }) => bytes)) / width;
  const table = io.arena.allocate(8 * distinct);
  let next = table;
  for (const { tag, from, bytes } of names) {
    next = io
      .kernel(nameKernel)
      .loadNames(from, from + bytes, width, args.firstNames[tag - LOCAL_NAMES_TAG - 1], next);
  }
  return { from: local.from, end: local.from + local.bytes, localBytes: bytesFor(distinct), table, distinct };
}

const counting = defineWork(
  import.meta.url,
  function counting(io, args: Setting & { cursors: number; kept: number }) {
    return {
      block(id: number): void {
        const close = io.scope();
        const names = localNamesOf(io, args, id);
        io.words[args.kept / 4 + id] = names ? countKept(io, names) : 0;
        close();
      },
    };
  },
);

/** Returns how many names each block of these groups would keep, and leaves the groups as they are. */
export const countGroups = defineTask(
  import.meta.url,
  async function countGroups(io, { team: options, groups, ...args }: GroupArgs) {
    const { blocks } = args.distribution;
    const kept = io.arena.allocate(4 * blocks);
    const reader = new StripeReader(io, groups.lanes, {
      blocks,
      memory: Team.leftBy(io, options),
      keep: true,
    });
    const team = Team.open(io, counting, { ...args, cursors: reader.cursors, kept }, options);
    const counts: number[][] = [];
    for await (const { from, to } of loadGroups(io, reader, groups, args.distribution)) {
      team.forEach('block', from, to);
      counts.push([...io.words.subarray(kept / 4 + from, kept / 4 + to)]);
    }
    return counts.flat();
  },
);

const translating = defineWork(
  import.meta.url,
  function translating(
    io,
    args: Setting & { reduced: LaneText; cursors: number; dropping?: Dropping<StripeBuffers> },
  ) {
    const { reduced, dropping } = args;
    const layout = new TextLayout(reduced);
    const dropper = dropping && new Dropper(io, dropping);
    return {
      block(id: number): void {
        const close = io.scope();
        const names = localNamesOf(io, args, id);
        if (names) {
          const end = dropper?.drop(id, names) ?? names.end;
          const out = new PieceWriter(io, layout, id).address;
          io.kernel(nameKernel).translate(
            names.from,
            end,
            names.localBytes,
            names.table,
            out,
            reduced.symbolBytes,
          );
        }
        close();
      },
    };
  },
);

export const translateGroups = defineTask(
  import.meta.url,
  async function translateGroups(
    io,
    { team: options, groups, ...args }: GroupArgs & { reduced: LaneText; dropping?: Dropping<StripeLanes> },
    resume?: number,
  ) {
    const { reduced, distribution } = args;
    const dropping = args.dropping && {
      ...args.dropping,
      stripes: openStripeBuffers(io, args.dropping.stripes),
    };
    const reader = new StripeReader(io, groups.lanes, {
      blocks: distribution.blocks,
      memory: Team.leftBy(io, options),
    });
    const team = Team.open(io, translating, { ...args, cursors: reader.cursors, dropping }, options);
    const { offsets } = new TextLayout(reduced);
    for await (const { from, to, next } of loadGroups(io, reader, groups, distribution, resume)) {
      team.forEach('block', from, to);
      io.report({ ...reduced.lane, end: offsets[to] });
      if (io.checkpointDue) await io.checkpoint(next);
    }
  },
);
