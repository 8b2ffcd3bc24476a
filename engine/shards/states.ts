// The state of each shard: from its files, or else from its task.
import { shardName } from './layout.js';
import { partsReadAhead, type ShardedBuild } from './plan.js';
import { isBuilt, slicesOf } from './progress.js';
import type { Queue } from './slurm/queue.js';
import { stateOfTask, type TaskState } from './steps/status.js';

export interface ShardState extends Omit<TaskState, 'state'> {
  readonly prefix: string;
  readonly state: 'built' | TaskState['state'];
  /** Once its inputs have been read: its symbols and its documents. */
  readonly n?: number;
  readonly documents?: number;
}

/** `queue` must have been read before: a task that it shows as ended has left all its files. */
export function shardStates(build: ShardedBuild, queue?: Queue): ShardState[] {
  const { layout, plan } = build;
  const readers = new Map(partsReadAhead(plan).map((part, task) => [part, task]));
  let tasks = 0;
  const states = plan.parts.flatMap((part) => {
    const firstTask = (tasks += part.lanes) - part.lanes;
    const [slices, reader] = [slicesOf(build, part), readers.get(part)];
    const reading = slices || reader === undefined ? undefined : stateOfTask(layout, 'read', reader, queue);
    return Array.from({ length: slices?.length ?? part.lanes }, (_, i): ShardState => {
      const prefix = layout.shard(shardName(part.name, i));
      const slice = slices?.[i];
      const known = slice && {
        n: slice.text.size / plan.corpus.settings.symbolBytes,
        documents: slice.documents,
      };
      if (slice && isBuilt(prefix)) return { prefix, state: 'built', ...known };
      if (reading && reading.state !== 'missing') return { prefix, ...reading, fraction: undefined };
      return { prefix, ...stateOfTask(layout, 'build', firstTask + (i % part.lanes), queue), ...known };
    });
  });
  // Without the keys that have no value.
  return JSON.parse(JSON.stringify(states));
}
