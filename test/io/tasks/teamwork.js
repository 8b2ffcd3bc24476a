// A task whose team adds up squares, for a worker to import.
import { threadId } from 'node:worker_threads';
import { defineTask } from '../../../dist/io/tasks/task.js';
import { defineWork, Team } from '../../../dist/io/tasks/team.js';

const squaring = defineWork(import.meta.url, function squaring(_io, { failing }, member) {
  let total = 0;
  return {
    add: (index) => (total += index * index),
    fail() {
      if (member === failing) throw new Error(`member ${member} failed`);
    },
    result: () => ({ total, threadId }),
  };
});

export const sumSquares = defineTask(import.meta.url, function sumSquares(io, args) {
  const team = Team.open(io, squaring, args, { memory: 64 });
  team.forEach('add', 0, args.count);
  team.run('fail');
  return team.ask('result');
});
