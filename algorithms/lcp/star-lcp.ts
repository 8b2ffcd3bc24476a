// The LCP values of the sorted S* suffixes, each with the S* suffix before it.
import type { TextFile } from '../text.js';
import { LaneReader, LaneWriter } from '../../io/vectors/lane-cursors.js';
import type { Lane } from '../../io/vectors/lane.js';
import type { Vector } from '../../io/vectors/scratch.js';
import { defineTask } from '../../io/tasks/task.js';
import type { Workspace } from '../../io/tasks/workspace.js';
import { planLcp, type LcpTuning } from './plan.js';
import { findValues } from './rounds.js';

export interface StarLcpRequest {
  readonly text: TextFile;
  /** Lane 0 holds every S* position but the sentinel, in suffix order. It is left as it is. */
  readonly stars: { readonly vector: Vector; readonly count: number; readonly width: number };
  /** Lane 0 gets a varint for each; the first is 0. */
  readonly values: Vector;
  /** The temp disk to stay within. Less makes for more rounds. */
  readonly diskBytes: number;
  readonly tuning?: LcpTuning;
}

const joinLanes = defineTask(
  import.meta.url,
  async function joinLanes(io, args: { inputs: Lane[]; output: Lane }) {
    const output = new LaneWriter(io, args.output);
    for (const lane of args.inputs) {
      const close = io.scope();
      const input = new LaneReader(io, lane);
      for (let chunk; (chunk = input.takeChunk());) {
        // As one record, so that no varint is cut.
        output.writeChunk(chunk, chunk.length);
        if (io.checkpointDue) await io.checkpoint();
      }
      close();
    }
  },
);

export async function writeStarLcp(
  workspace: Workspace,
  { text, stars, values, diskBytes, tuning }: StarLcpRequest,
): Promise<void> {
  const { vector, count, width } = stars;
  if (count === 0) return;
  const plan = planLcp(workspace.limits, text, tuning);
  const slices = workspace.vector('values', {
    frameBytes: Math.min(plan.bufferBytes, values.shape.frameBytes),
  });
  const suffixes = { lane: vector.lane(), width };
  const written = await findValues(workspace, { plan, count, diskBytes }, suffixes, (i) => ({
    lane: slices.lane(i),
  }));
  await workspace.run(joinLanes, { inputs: slices.lanes(written.length), output: values.lane() });
}
