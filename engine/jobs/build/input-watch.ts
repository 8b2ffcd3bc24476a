// Notices an input that changes while it is being indexed.
import fs from 'node:fs';
import { badInput, type SuffixmillError } from '../../../io/errors.js';
import { sourcesChanged, type Corpus } from '../../corpus/index.js';
import { statReadable } from '../../format/input-file.js';
import type { Access } from '../../store/access.js';
import type { Input } from '../../store/run.js';

export class InputWatch implements Input {
  readonly identity?: string;
  readonly access: Access;
  private readonly first?: fs.Stats;
  private failure?: SuffixmillError;

  constructor(
    private readonly corpus: Corpus,
    private readonly plainFile?: string,
  ) {
    this.identity = corpus.identity;
    this.access = corpus.access;
    this.first = plainFile === undefined ? undefined : statReadable(plainFile, 'input');
  }

  /** The file's content may differ though its size and time do not; or only its mode or links do. */
  get isInDoubt(): boolean {
    const now = this.stat();
    return now?.ctimeMs !== this.first?.ctimeMs || now?.ino !== this.first?.ino;
  }

  /** It looks only at a text that is read in place. */
  changeSeen(): SuffixmillError | undefined {
    try {
      const now = this.stat();
      if (now?.size !== this.first?.size || now?.mtimeMs !== this.first?.mtimeMs) this.fail();
    } catch {
      // A disk that fails says nothing of a change.
    }
    return this.failure;
  }

  /** Looks at every source. */
  async confirm(signal: AbortSignal): Promise<void> {
    if (this.plainFile === undefined && (await sourcesChanged(this.corpus, signal))) throw this.fail();
  }

  fail(): SuffixmillError {
    const { inputs } = this.corpus.walk;
    const which = inputs.length === 1 ? `The input ${inputs[0].name}` : 'One of the inputs';
    const wayOut = 'Build again once nothing writes to it.';
    return (this.failure = badInput(`${which} changed during the build. Nothing was published. ${wayOut}`));
  }

  private stat(): fs.Stats | undefined {
    const { plainFile } = this;
    return plainFile === undefined ? undefined : fs.statSync(plainFile, { throwIfNoEntry: false });
  }
}
