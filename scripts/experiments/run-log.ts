// The runs that have ended, a JSON line each, so that a stopped experiment goes on after them.
import fs from 'node:fs';
import type { Run } from './run.js';

const VERSION = 1;

export class RunLog {
  private readonly runs = new Map<string, Run>();

  constructor(private readonly file: string) {
    const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n') : [];
    for (const line of lines) {
      try {
        const { version, key, run } = JSON.parse(line);
        if (version === VERSION) this.runs.set(key, run);
      } catch {
        // A crash cut this line, so its run is done again.
      }
    }
  }

  find(key: string): Run | undefined {
    return this.runs.get(key);
  }

  add(key: string, run: Run): void {
    this.runs.set(key, run);
    fs.appendFileSync(this.file, `\n${JSON.stringify({ version: VERSION, key, run })}`);
  }
}
