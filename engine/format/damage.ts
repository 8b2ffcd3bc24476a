// What to say of an index's file that is not as its manifest has it.
import { badInput, type SuffixmillError } from '../../io/errors.js';
import { shellWord } from '../store/names.js';
import { isPublished, resolveFile, type FileRole, type LocatedIndex } from './manifest.js';

export const ROLE_NAMES: Record<FileRole, string> = {
  text: 'text',
  sa: 'suffix array',
  lcp: 'LCP array',
  bwt: 'BWT',
  docs: 'document table',
  da: 'document array',
};

export const replaced = ({ prefix }: LocatedIndex): SuffixmillError =>
  badInput(`The index ${prefix} was replaced while it was being read. Open it again, or repeat the command.`);

export function waysToMend({ prefix, manifest }: LocatedIndex, role: FileRole): string {
  // The arrays follow from the text, and nothing restores a text or a table that the build wrote.
  if (manifest.files.docs && (role === 'text' || role === 'docs')) {
    return 'Restore it, or build the index again: "suffixmill repair" can mend only the arrays.';
  }
  const repair = `"suffixmill repair ${shellWord(prefix)} -o NEW"`;
  return role === 'text'
    ? `Restore it, build the index again, or index the text as it is now with ${repair}.`
    : `Restore it, build the index again, or write a sound copy with ${repair}.`;
}

/** `sign` is how it shows, such as "its checksum differs". A rebuild under way looks the same, and is told apart. */
export function damageIn(
  index: LocatedIndex,
  role: FileRole,
  sign: string,
  state = 'damaged',
): SuffixmillError {
  if (!isPublished(index)) return replaced(index);
  const file = `The ${ROLE_NAMES[role]} ${resolveFile(index.prefix, index.manifest.files[role]!)}`;
  const what = role === 'text' ? 'has changed since it was indexed' : `is ${state}`;
  return badInput(`${file} ${what}: ${sign}. ${waysToMend(index, role)}`);
}
