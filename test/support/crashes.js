import fs from 'node:fs';
import { runJob } from '../../dist/engine/runtime/job.js';
import { tiny } from './jobs.js';

/** Runs `body(job)` to its end, with a crash after each checkpoint. Returns how many there were. */
export async function crashAtEveryCheckpoint(
  folder,
  checkpointBytes,
  body,
  { diskTarget = 0, ...tuning } = {},
) {
  fs.mkdirSync(folder);
  const crash = new Error('crash');
  const resumable = { folder };
  resumable.store = {
    async save(record) {
      resumable.record = structuredClone(record);
      throw crash;
    },
  };
  const setting = {
    options: { tuning: tiny({ checkpointBytes, ...tuning }) },
    inputBytes: 0,
    diskTarget,
  };
  for (let crashes = 0; ; crashes++) {
    try {
      await runJob({ ...setting, ...resumable }, body);
      return crashes;
    } catch (error) {
      if (error !== crash) throw error;
    }
  }
}
