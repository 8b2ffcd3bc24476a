// A sharded build as steps. All reading comes first: it finds bad input early, and needs memory that a
// builder would keep resident.
import { shardName } from './layout.js';
import { loadBuild, partsReadAhead, tasksOf, type BuildTask, type Part, type ShardedBuild } from './plan.js';
import { inLane, isBuilt, isPublished, isRead, needsReading, slicesOf, type NamedSlice } from './progress.js';
import { publishShards } from './publish.js';
import { within } from './series.js';
import type { Step, Workflow } from './steps/workflow.js';
import { buildLane, readPart } from './tasks.js';

/** Of a task's time, roughly. */
const READING_SHARE = 0.1;

function readingStep(build: ShardedBuild): Step {
  const parts = partsReadAhead(build.plan);
  return {
    name: 'read',
    noun: 'part',
    tasks: parts.length,
    weight: (READING_SHARE * parts.length) / build.plan.parts.length,
    threads: 1,
    run: (task, options) => readPart(build, parts[task], options),
    isDone: (task) => !needsReading(build, parts[task]),
    describe: (task) => `Shard ${build.layout.shard(parts[task].name)}`,
  };
}

function buildingStep(build: ShardedBuild): Step {
  const { layout, plan } = build;
  const tasks = tasksOf(plan);
  // One file may be cut for thousands of tasks, and is always cut alike.
  const cuts = new Map<Part, NamedSlice[] | undefined>();
  const slicesFor = (task: BuildTask): NamedSlice[] | undefined => {
    const slices = cuts.get(task.part) ?? slicesOf(build, task.part);
    cuts.set(task.part, slices);
    return slices && inLane(slices, task);
  };
  const isSliceBuilt = ({ name }: NamedSlice): boolean => isBuilt(layout.shard(name));
  return {
    name: 'build',
    noun: 'shard',
    tasks: tasks.length,
    weight: 1 - READING_SHARE,
    async run(number, options) {
      const [task, start] = [tasks[number], performance.now()];
      const from = task.part.lanes === 1 && needsReading(build, task.part) ? READING_SHARE : 0;
      if (from > 0) await readPart(build, task.part, within(options, { from: 0, to: from, start }));
      await buildLane(build, task, within(options, { from, to: 1, start }));
    },
    isDone: (number) => slicesFor(tasks[number])?.every(isSliceBuilt) ?? false,
    isReady: (number) =>
      tasks[number].part.lanes === 1 ||
      (slicesFor(tasks[number])?.every((slice) => isRead(build, slice)) ?? false),
    describe(number) {
      const { part, lane } = tasks[number];
      const unbuilt = slicesFor(tasks[number])?.find((slice) => !isSliceBuilt(slice));
      return `Shard ${layout.shard(unbuilt?.name ?? shardName(part.name, lane))}`;
    },
  };
}

const publishingStep = (build: ShardedBuild): Step => ({
  name: 'publish',
  noun: 'manifest',
  tasks: 1,
  weight: 0,
  isLight: true,
  run: (_, options) => publishShards(build, options),
  isDone: () => isPublished(build),
});

export const workflowOf = (build: ShardedBuild): Workflow => ({
  kind: 'build',
  source: build.prefix,
  id: build.plan.id,
  folder: build.layout.folder,
  steps: [readingStep(build), buildingStep(build), publishingStep(build)],
});

export function openWorkflow(prefix: string): Workflow | undefined {
  const build = loadBuild(prefix);
  return build && workflowOf(build);
}
