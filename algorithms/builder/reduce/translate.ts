// Each block turns its local names into the names that the merge has given. Those of a round of blocks, one for each
// thread, then join the reduced text.
import { bytesFor } from '../../../io/numbers.js';
import { defineTask } from '../../../io/tasks/task.js';
import { defineWork, Team, type TeamOptions } from '../../../io/tasks/team.js';
import { GroupReader, slicesOf, type Distribution } from '../../../io/vectors/groups.js';
import { LaneWriter } from '../../../io/vectors/lane-cursors.js';
import type { Lane } from '../../../io/vectors/lane.js';
import { openStripeBuffers, type StripeBuffers, type StripeLanes } from '../../../io/vectors/stripes.js';
import { loadPrefixSums, type Counts } from '../../../io/vectors/table.js';
import { VARINT } from '../../../io/wasm/cursor.js';
import { TextWriter } from '../blocks/text.js';
import { Dropper, type Dropping } from '../unique/drop.js';
import { LOCAL_NAMES_TAG } from './collect.js';
import { nameKernel } from './kernels/name.host.js';
import { seedsOf } from './reduction.js';

interface Shared {
  readonly distribution: Distribution;
  readonly symbolBytes: number;
  readonly dropping?: Dropping<StripeBuffers>;
  /** Addresses: of the name that each stripe's count from, and of each member's two words for its names' place and size. */
  readonly firstNames: number;
  readonly results: number;
  readonly cursors: number;
}

const translating = defineWork(import.meta.url, function translating(io, args: Shared, member) {
  const { arena } = io;
  const {
    cursors,
    symbolBytes,
    distribution: { width },
  } = args;
  const { loadNames, translate } = io.kernel(nameKernel);
  const dropper = args.dropping && new Dropper(io, args.dropping);

  function translateBlock(id: number): [address: number, bytes: number] {
    const [local] = slicesOf(io, cursors, id);
    if (!local) return [0, 0];
    let distinct = 0;
    for (const { tag, bytes } of slicesOf(io, cursors, id))
      if (tag !== LOCAL_NAMES_TAG) distinct += bytes / width;
    const table = arena.allocate(8 * distinct);
    let end = table;
    for (const { tag, from, bytes } of slicesOf(io, cursors, id)) {
      if (tag === LOCAL_NAMES_TAG) continue;
      end = loadNames(
        from,
        from + bytes,
        width,
        arena.integerAt(args.firstNames, tag - LOCAL_NAMES_TAG - 1),
        end,
      );
    }
    const names = {
      from: local.from,
      end: local.from + local.bytes,
      localBytes: bytesFor(distinct),
      table,
      distinct,
    };
    const count = ((dropper?.drop(id, names) ?? names.end) - names.from) / names.localBytes;
    const out = arena.allocate(count * symbolBytes);
    translate(names.from, count, names.localBytes, table, out, symbolBytes);
    return [out, count * symbolBytes];
  }

  return {
    block(first: number): void {
      const close = io.scope();
      io.words.set(translateBlock(first + member), args.results / 4 + 2 * member);
      close();
    },
  };
});

interface TranslateArgs {
  readonly distribution: Distribution;
  readonly team: TeamOptions;
  readonly groups: StripeLanes;
  /** How many each stripe has. */
  readonly names: Counts;
  readonly reduced: Lane;
  readonly bufferBytes: number;
  readonly dropping?: Dropping<StripeLanes>;
  readonly kept: Lane;
}

export const translateGroups = defineTask(
  import.meta.url,
  function translateGroups(io, args: TranslateArgs, { next, rest }: { next: number; rest: Uint8Array }) {
    const { distribution, names } = args;
    const symbolBytes = bytesFor(names.total);
    const reduced = new TextWriter(io, args.reduced, symbolBytes, args.bufferBytes, rest);
    const dropping = args.dropping && {
      ...args.dropping,
      stripes: openStripeBuffers(io, args.dropping.stripes),
    };
    const kept = dropping && new LaneWriter(io, args.kept);
    const [firstNames, results] = [loadPrefixSums(io, names), io.arena.allocate(8 * io.threads)];
    const reader = new GroupReader(io, args.groups, distribution, args.team);
    const shared = { distribution, symbolBytes, dropping, firstNames, results, cursors: reader.cursors };
    const team = Team.open(io, translating, shared, args.team);

    function translateGroup(from: number, to: number): void {
      for (let id = from; id < to; id++) {
        const member = (id - from) % team.size;
        if (member === 0) team.run('block', [id], Math.min(team.size, to - id));
        const [address, bytes] = io.words.subarray(results / 4 + 2 * member);
        reduced.writeChunk(io.arena.bytes(address, bytes), symbolBytes);
        kept?.write(seedsOf(id, bytes / symbolBytes), VARINT);
      }
    }
    return reader.forEachGroup(next, translateGroup, (next) => ({
      next,
      rest: reduced.flush(next === distribution.blocks),
    }));
  },
);
