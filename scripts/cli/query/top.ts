import { top, type TopOptions, type TopString } from '../../../engine/jobs/query/top.js';
import { addAll, addList, escapeField, metadataField, originFields } from '../result-stream.js';
import type { QueryFlags, Session } from './session.js';

const line = (string: TopString): string =>
  `${string.count}\t${escapeField(String(string.text))}\t${originFields(string)}\t${string.offset}${metadataField(string)}`;

export async function answer({ shards, notices }: Session, flags: QueryFlags & TopOptions): Promise<void> {
  const strings = await top(shards, flags);
  await addList({ jsonField: flags.json ? 'top' : undefined, line }, async (add) => {
    await addAll(strings, add);
    return { notices };
  });
}
