// The names of the files that a build writes.
import { manifestPath } from '../../format/manifest.js';
import { pagesPath } from '../../format/pages.js';
import type { ArrayPaths } from './arrays.js';
import type { ArraySettings } from './settings.js';

export interface IndexPaths extends ArrayPaths {
  readonly text: string;
  /** Only where the text is not simply the one input file. */
  readonly docs?: string;
  readonly da?: string;
  readonly pages: string;
  readonly manifest: string;
}

export function indexPaths(prefix: string, settings: ArraySettings, plainFile?: string): IndexPaths {
  const { width, lcp, bwt, documentArray } = settings;
  return {
    text: plainFile ?? `${prefix}.text`,
    ...(plainFile === undefined && { docs: `${prefix}.docs` }),
    sa: `${prefix}.sa${width}`,
    ...(lcp && { lcp: `${prefix}.lcp${width}` }),
    ...(bwt && { bwt: `${prefix}.bwt` }),
    ...(documentArray && { da: `${prefix}.da${width}` }),
    pages: pagesPath(prefix),
    manifest: manifestPath(prefix),
  };
}

/** What a build writes, the manifest last. */
export const outputsOf = ({ text, docs, sa, lcp, bwt, da, pages, manifest }: IndexPaths): string[] =>
  [docs && text, docs, sa, lcp, bwt, da, pages, manifest].filter((file) => file !== undefined);
