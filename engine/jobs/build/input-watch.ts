// Notices an input that changes while it is being indexed.
import fs from 'node:fs';
import { badInput, type SuffixmillError } from '../../../io/errors.js';
import type { Corpus } from '../../corpus/index.js';
import { survey } from '../../corpus/survey.js';
import { onThread } from '../../corpus/thread.js';
import { statReadable } from '../../format/input-file.js';

export class InputWatch {
  /** Set once a change has been seen. */
  failure?: SuffixmillError;
  private readonly corpus: Corpus;
  private readonly first?: fs.Stats;

  constructor(corpus: Corpus) {
    this.corpus = corpus;
    this.first = corpus.plainFile === undefined ? undefined : statReadable(corpus.plainFile, 'input');
  }

  /** The file's content may differ though its size and time do not; or only its mode or links do. */
  get isInDoubt(): boolean {
    const now = this.stat();
    return now?.ctimeMs !== this.first?.ctimeMs || now?.ino !== this.first?.ino;
  }

  /** Cheap enough for every checkpoint. It looks only at a text that is read in place. */
  glance(): void {
    const now = this.stat();
    if (now?.size !== this.first?.size || now?.mtimeMs !== this.first?.mtimeMs) throw this.fail();
  }

  /** The failure that a change calls for, if there has been one. */
  changeSeen(): SuffixmillError | undefined {
    try {
      this.glance();
    } catch {
      // `glance` has noted a change, or cannot tell.
    }
    return this.failure;
  }

  /** Looks at every source. */
  async confirm(signal: AbortSignal): Promise<void> {
    const { walk, settings, plainFile } = this.corpus;
    if (plainFile !== undefined) return this.glance();
    const now =
      this.corpus.survey.files > walk.inputs.length
        ? await onThread('survey', { walk, settings }, signal)
        : survey({ walk, settings });
    if (now.fingerprint !== this.corpus.survey.fingerprint) throw this.fail();
  }

  fail(): SuffixmillError {
    const { inputs } = this.corpus.walk;
    const which = inputs.length === 1 ? `The input ${inputs[0].name}` : 'One of the inputs';
    const wayOut = 'Build again once nothing writes to it.';
    return (this.failure = badInput(`${which} changed during the build. Nothing was published. ${wayOut}`));
  }

  private stat(): fs.Stats | undefined {
    const { plainFile } = this.corpus;
    return plainFile === undefined ? undefined : fs.statSync(plainFile, { throwIfNoEntry: false });
  }
}
