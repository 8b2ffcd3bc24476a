// What runs on a node.
import fs from 'node:fs';
import { badInput } from '../../../io/errors.js';
import type { JobOptions } from '../../options/options.js';
import { cannotMakeScratch } from '../../store/staging.js';
import { within } from '../each-shard.js';
import { planPath } from '../layout.js';
import { loadBuild, tasksOf } from '../plan.js';
import { publishShards } from '../publish.js';
import { withStatus, type Stage } from '../task-status.js';
import { buildLane, READING_SHARE, readPart } from '../tasks.js';

export interface TaskName {
  readonly prefix: string;
  readonly id: string;
  readonly stage: Stage;
  readonly number: number;
}

/** A node's own disk may be wiped between jobs. */
function makeTmp({ tmp }: JobOptions): void {
  try {
    if (tmp !== undefined) fs.mkdirSync(tmp, { recursive: true });
  } catch (error) {
    throw cannotMakeScratch(tmp!, error);
  }
}

export async function runTask({ prefix, id, stage, number }: TaskName, given: JobOptions): Promise<void> {
  const build = loadBuild(prefix);
  const task = build && tasksOf(build.plan)[number];
  if (build?.plan.id !== id || !task) {
    throw badInput(
      `${planPath(prefix)} is missing or has been replaced. All nodes must see it at that path.`,
    );
  }
  await withStatus([build, stage, number], given, async (options) => {
    if (stage === 'publish') return publishShards(build, options);
    if (stage === 'read') return readPart(build, build.plan.parts[number], options);
    makeTmp(options);
    const start = performance.now();
    if (task.part.lanes === 1)
      await readPart(build, task.part, within(options, { from: 0, to: READING_SHARE, start }));
    await buildLane(build, task, within(options, { from: READING_SHARE, to: 1, start }));
  });
}
