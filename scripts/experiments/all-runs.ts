// Every run once, with our own counts beside what was seen from outside.
import { trafficOf, type Run } from './run.js';
import type { Section } from './section.js';

export function allRuns(runs: readonly Run[]): Section {
  const rows = runs.map(({ task, program, flags, text, textBytes, outside, stats, status, note }) => ({
    task,
    program,
    flags: flags.join(' '),
    text,
    textBytes,
    seconds: outside?.seconds,
    peakMemoryBytes: (stats ?? outside)?.peakMemoryBytes,
    countedDiskBytes: stats?.peakDiskBytes,
    sampledDiskBytes: outside?.peakDiskBytes,
    countedIoBytes: stats && trafficOf(stats),
    systemIoBytes: outside?.ioBytes,
    status,
    note,
  }));
  const part = {
    title: 'Counted and seen from outside',
    text: "suffixmill counts its bytes itself. Every command is also watched from outside: its folder is sampled, which can miss a brief peak, and its I/O is the system's count, which includes loading the program.",
    charts: [],
    table: { id: 'runs', rows },
  };
  return { title: 'All runs', parts: [part] };
}
