// Makes an index of files that have been read back: stages their page checksums and their manifest.
import fs from 'node:fs';
import type { Staging } from '../store/staging.js';
import { encodeManifest, FILE_ROLES, formatChecksum, manifestPath, pathFromManifest } from './manifest.js';
import type { FileRole, Manifest, ManifestFile } from './manifest.js';
import { copyingEntries, pagesPath, writePages, type ByRole } from './pages.js';
import type { SummedFile } from './whole-files.js';

export interface IndexContent extends Omit<Manifest, 'format' | 'version' | 'files' | 'checksum'> {
  /** All of the index's files, as they were read with a folder for their page checksums. */
  readonly files: ByRole<SummedFile>;
  /** Where those that are staged will be published. */
  readonly paths: ByRole<string>;
}

/** Returns the two outputs that it adds, which are to be published last and in this order. */
export async function stageIndex(staging: Staging, prefix: string, content: IndexContent): Promise<string[]> {
  const { n, symbolBytes, width, options, bwt, files, paths } = content;
  const outputs = [pagesPath(prefix), manifestPath(prefix)];
  await writePages(staging.pathOf(outputs[0]), files, copyingEntries(files, staging.signal));

  const describe = (role: FileRole, { path, size, checksum }: SummedFile): ManifestFile => ({
    path: pathFromManifest(prefix, paths[role] ?? path),
    size,
    checksum: formatChecksum(checksum),
    // A rename keeps it.
    mtimeMs: role === 'text' ? fs.statSync(path).mtimeMs : undefined,
  });
  const listed = FILE_ROLES.flatMap((role) => (files[role] ? [[role, describe(role, files[role])]] : []));
  const manifest = encodeManifest({ n, symbolBytes, width, options, files: Object.fromEntries(listed), bwt });
  staging.write(outputs[1], manifest);
  return outputs;
}
