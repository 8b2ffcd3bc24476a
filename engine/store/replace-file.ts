// Replaces one file in one step, without a lock. A job's outputs go through staging.ts instead.
import fs from 'node:fs';
import path from 'node:path';
import { restrictInPlaceOf, type Access } from './access.js';
import { syncFiles } from './durability.js';

/** Where writing to `file` would land: the end of its chain of symbolic links, which need not exist. */
export function targetOf(file: string): string {
  // This fails on a circle of links, and on one that the system would not follow for this user.
  fs.statSync(file, { throwIfNoEntry: false });
  for (;;) {
    if (!fs.lstatSync(file, { throwIfNoEntry: false })?.isSymbolicLink()) return file;
    const link = fs.readlinkSync(file);
    const next = path.isAbsolute(link) ? link : `${path.dirname(file)}${path.sep}${link}`;
    file = path.join(fs.realpathSync.native(path.dirname(next)), path.basename(next));
  }
}

export async function replaceFile(
  file: string,
  access: Access,
  write: (draft: string) => Promise<void> | void,
  { followsLink = true } = {},
): Promise<void> {
  const target = followsLink ? targetOf(file) : file;
  const { withDir } = await import('tmp-promise');
  const place = {
    tmpdir: fs.realpathSync(path.dirname(target)),
    template: `${path.basename(target)}.draft-XXXXXX`,
  };
  // The folder is private, and so hides the draft until it has its mode.
  await withDir(
    async ({ path: folder }) => {
      const draft = path.join(folder, 'draft');
      await write(draft);
      await syncFiles([draft]);
      restrictInPlaceOf(draft, target, access);
      fs.renameSync(draft, target);
    },
    { ...place, mode: 0o700, unsafeCleanup: true },
  );
}
