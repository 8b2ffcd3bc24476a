// Tells when a hit's source has changed since the build, so that its line number may lead to other text.
import { printable } from '../../corpus/file-names.js';
import { changeInSource } from '../../format/changed-sources.js';
import type { SourceRecord } from '../../format/table-format.js';

const CONSEQUENCE = 'Its hits are in the text as it was, so a line number may now lead elsewhere.';
const MOST_NAMED = 10;
/** Hits in one source that follow each other this closely share one look at it. */
const LOOK_LASTS_MS = 10;

export class SourceWatch {
  private readonly changed = new Set<string>();
  private readonly copies = new Map<string, number>();
  private last = { path: '', time: 0 };

  constructor(private readonly onNotice: (message: string) => void) {}

  look(source: SourceRecord): void {
    const [{ path }, time] = [source, Date.now()];
    if (path === this.last.path && time < this.last.time + LOOK_LASTS_MS) return;
    this.last = { path, time };
    if (this.changed.size > MOST_NAMED || this.changed.has(path)) return;
    const change = changeInSource(source, this.copies);
    if (!change) return;
    const isOneOfMany = this.changed.add(path).size > MOST_NAMED;
    this.onNotice(
      isOneOfMany
        ? 'More sources have changed since the build, or may have.'
        : `The source ${printable(path)} ${change}. ${CONSEQUENCE}`,
    );
  }
}
