// Who may read an output: nobody who could not read each of its inputs, or what it replaces.
//
// The owner's bits say nothing of that, as the user who ran the job has read the inputs. A group's
// bits are for that group alone. On a file of another group, its members count as others and others
// may be members, so there both classes get only what both had.
import fs from 'node:fs';
import path from 'node:path';

/** Plain data. */
export interface Access {
  /** The most that a file may allow its group and others: bits of 0o066. */
  readonly mode: number;
  /** The group that is meant, where it differs from others. */
  readonly gid?: number;
}

export const OPEN: Access = { mode: 0o066 };

const forAnyGroup = (mode: number): number => (mode & (mode >> 3) & 0o006) * 0o11;

const normal = (mode: number, gid?: number): Access =>
  mode === forAnyGroup(mode) ? { mode } : { mode, gid };

export function leastOpen(a: Access, b: Access): Access {
  const agree = a.gid === undefined || b.gid === undefined || a.gid === b.gid;
  return agree ? normal(a.mode & b.mode, a.gid ?? b.gid) : { mode: forAnyGroup(a.mode & b.mode) };
}

/** A folder shows its files only to those who can both list and enter it. */
export function accessFrom(stats: fs.Stats): Access {
  const enters = stats.isDirectory() ? (stats.mode & (stats.mode >> 2) & 0o011) * 0o6 : 0o066;
  return normal(stats.mode & enters, stats.gid);
}

/** Of the least open of these files and folders. Links are followed, and a missing one sets no limit. */
export function accessOf(files: Iterable<string>, access = OPEN): Access {
  for (const file of files) {
    const stats = fs.statSync(file, { throwIfNoEntry: false });
    if (stats) access = leastOpen(access, accessFrom(stats));
  }
  return access;
}

function tryGroup(file: string, gid: number): boolean {
  try {
    fs.chownSync(file, -1, gid);
    return true;
  } catch {
    return false;
  }
}

/** A file system without modes may refuse any change. */
function setMode(file: string, mode: number): void {
  try {
    fs.chmodSync(file, mode);
  } catch (error) {
    if (!['EPERM', 'ENOTSUP', 'ENOSYS'].includes((error as NodeJS.ErrnoException).code!)) throw error;
  }
}

/** Takes from a file or folder of ours what `access` does not allow. It never adds to what the umask left. */
export function restrict(file: string, { mode, gid }: Access, ownerMode = 0o700): void {
  const stats = fs.statSync(file);
  const groupReadsAlone = (mode & 0o044) === 0o040;
  const hasGroup = gid === undefined || gid === stats.gid || (groupReadsAlone && tryGroup(file, gid));
  const shared = hasGroup ? mode : forAnyGroup(mode);
  const allowed = 0o7000 | ownerMode | shared | ((shared & 0o044) >> 2);
  if ((stats.mode & 0o7777 & ~allowed) !== 0) setMode(file, stats.mode & allowed);
}

function restrictContent(folder: string, access: Access): void {
  const listing = fs.opendirSync(folder, { encoding: 'buffer' as BufferEncoding });
  try {
    for (let entry; (entry = listing.readSync());) {
      // A name need not be UTF-8.
      const file = Buffer.concat([folder, path.sep, entry.name].map((part) => Buffer.from(part))) as never;
      if (entry.isDirectory()) restrictContent(file, access);
      restrict(file, access);
    }
  } finally {
    listing.closeSync();
  }
}

/** Readies a file or a whole folder to take the place of `target`. A folder that is there keeps its mode and group. */
export function restrictInPlaceOf(draft: string, target: string, access: Access): void {
  const old = fs.statSync(target, { throwIfNoEntry: false });
  const limited = old ? leastOpen(access, accessFrom(old)) : access;
  if (!fs.statSync(draft).isDirectory()) return restrict(draft, limited, old && old.mode & 0o700);
  restrictContent(draft, limited);
  if (!old) return restrict(draft, limited);
  const keepsGroup = fs.statSync(draft).gid === old.gid || tryGroup(draft, old.gid);
  setMode(draft, old.mode & (keepsGroup ? 0o7777 : 0o7700 | ((old.mode & (old.mode >> 3) & 0o007) * 0o11)));
}

/** Makes an output folder and those above it. Any that is there stays as it is. */
export function makeFolder(folder: string, access: Access): void {
  if (fs.mkdirSync(folder, { recursive: true }) !== undefined) restrict(folder, access);
}
