// Fetches a recipe's corpus. A broken download goes on where it stopped; a wrong one is deleted.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { DatasetError } from './errors.js';
import { save, type Chunks } from './prefix.js';
import type { Recipe } from './recipes.js';
import { sequencesOf, unpack } from './unpack.js';

export interface DownloadOptions {
  readonly signal?: AbortSignal;
  readonly onNotice?: (message: string) => void;
}

const [PARTIAL_CONTENT, RANGE_PAST_END] = [206, 416];

/** Requests `url` from byte `from` on, and explains what goes wrong on the way. */
async function request<Result>(
  url: string,
  from: number,
  signal: AbortSignal | undefined,
  receive: (response: Response) => Promise<Result>,
): Promise<Result> {
  // fetch would undo a content coding, and the digests are of the bytes as stored.
  const headers = { 'accept-encoding': 'identity', ...(from > 0 && { range: `bytes=${from}-` }) };
  try {
    const response = await fetch(url, { headers, signal });
    if (response.ok || (from > 0 && response.status === RANGE_PAST_END)) return await receive(response);
    await response.body?.cancel();
    throw new Error(`the server answered ${response.status}`);
  } catch (error) {
    signal?.throwIfAborted();
    if ((error as NodeJS.ErrnoException).syscall) throw error;
    const { message } = ((error as Error).cause ?? error) as Error;
    const wayOut = 'Run the command again to go on, or use a file of your own.';
    throw new DatasetError(`Cannot download ${url}: ${message}. ${wayOut}`, { transient: true });
  }
}

function download(url: string, file: string, signal?: AbortSignal): Promise<void> {
  const held = fs.statSync(file, { throwIfNoEntry: false })?.size ?? 0;
  return request(url, held, signal, async ({ status, body }) => {
    if (status === RANGE_PAST_END) return body?.cancel();
    await pipeline(body ?? [], fs.createWriteStream(file, { flags: status === PARTIAL_CONTENT ? 'a' : 'w' }));
  });
}

async function listedDigest(list: string, name: string, algorithm: string, signal?: AbortSignal) {
  const text = await request(list, 0, signal, (response) => response.text());
  const element = text.split('<file ').find((entry) => entry.startsWith(`name="${name}"`));
  const digest = element
    ? new RegExp(`<hash type="${algorithm}">\\s*(\\w+)`).exec(element)?.[1]
    : [...text.matchAll(/^(\w+) [ *](\S+)/gm)].find((line) => line[2] === name)?.[1];
  if (digest) return digest.toLowerCase();
  throw new DatasetError(`${list} has no ${algorithm} digest of ${name}, so a download cannot be checked.`);
}

async function digestOf(chunks: Chunks, algorithm: string, signal?: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  await pipeline(chunks, hash, { signal });
  return hash.digest('hex');
}

/** Makes `file` from the recipe, unless it is there. `file`.sha256 records the archive's digest. */
export async function fetchCorpus(
  recipe: Recipe,
  file: string,
  options: DownloadOptions = {},
): Promise<void> {
  if (fs.existsSync(file)) return;
  const { url, checksum } = recipe;
  const { signal, onNotice } = options;
  const name = path.posix.basename(new URL(url).pathname);
  const [archive, record] = [`${file}.download`, `${file}.sha256`];
  fs.mkdirSync(path.dirname(file), { recursive: true });

  const algorithm = checksum?.algorithm ?? 'sha256';
  let expected: string | undefined;
  if (!checksum) expected = fs.existsSync(record) ? fs.readFileSync(record, 'utf8').split(' ')[0] : undefined;
  else if ('list' in checksum) expected = await listedDigest(checksum.list, name, algorithm, signal);
  else expected = checksum.digest;

  onNotice?.(`Downloading ${url}`);
  await download(url, archive, signal);
  try {
    const ofContent = checksum && 'of' in checksum && checksum.of === 'content';
    const found = await digestOf(
      ofContent ? unpack(archive) : fs.createReadStream(archive),
      algorithm,
      signal,
    );
    if (expected !== undefined && found !== expected) {
      const wayOut = checksum ? 'Fetch it again.' : `If the source has changed, delete ${record}.`;
      throw new DatasetError(`The ${algorithm} digest of ${url} is ${found}, not ${expected}. ${wayOut}`);
    }
    const sha256 =
      algorithm === 'sha256' ? found : await digestOf(fs.createReadStream(archive), 'sha256', signal);
    await save(recipe.fasta ? sequencesOf(unpack(archive)) : unpack(archive), file, signal);
    fs.writeFileSync(record, `${sha256}  ${name}\n`);
    if (!expected)
      onNotice?.(`No checksum is known for this source. Its SHA-256 is now recorded in ${record}.`);
  } catch (error) {
    if (error instanceof DatasetError) fs.rmSync(archive);
    throw error;
  }
  fs.rmSync(archive);
}
