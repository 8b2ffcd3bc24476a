// Reads a file of an index at any position, and verifies each page before a byte of it is used.
// Small reads go through a direct-mapped cache of verified pages, which all open files share.
import fs from 'node:fs';
import { badInput, errnoOf, ioError, type SuffixmillError } from '../../io/errors.js';
import { roundDown, roundUp } from '../../io/numbers.js';
import { stampOf } from '../store/folders.js';
import { shellWord } from '../store/names.js';
import { damageIn, replaced } from './damage.js';
import { isPublished, type FileRole, type LocatedIndex } from './manifest.js';
import {
  BUFFER,
  BUFFER_BYTES,
  CACHE,
  CACHE_BYTES,
  ENTRIES,
  entryBytesFor,
  PAGE_BYTES,
  pageMemory,
} from './page-memory.js';
import { entriesAddUp, type PagedContent } from './pages.js';

/** All that is needed to open a file, any number of times. */
export interface PagedFile extends PagedContent {
  readonly index: LocatedIndex;
  readonly role: FileRole;
  readonly path: string;
  /** Of the file when the index was found. */
  readonly stamp: string;
}

const SLOTS = CACHE_BYTES / PAGE_BYTES;
/** Up to here a loop copies faster than a view can be made. */
const SHORT_COPY = 64;

/** For each slot, the file and the page that it holds. No file has the number 0. */
const cached = { files: new Float64Array(SLOTS), pages: new Float64Array(SLOTS) };
const fileNumbers = new WeakMap<PagedFile, number>();
let lastFileNumber = 0;

export class VerifiedFile {
  /** From the files, by all readers of this thread. */
  static pagesRead = 0;
  readonly path: string;
  readonly size: number;
  private readonly file: PagedFile;
  private readonly number: number;
  private readonly slots: number;
  private readonly memory = pageMemory();
  /** Of the file, then of its entries' file. */
  private readonly descriptors: number[] = [];

  /** Throws if the file is no longer the one that was found. A job, whose budget has no room for the cache, names less of it. */
  constructor(file: PagedFile, cacheBytes = CACHE_BYTES) {
    ({ path: this.path, size: this.size } = this.file = file);
    if (!fileNumbers.has(file)) fileNumbers.set(file, ++lastFileNumber);
    this.number = fileNumbers.get(file)!;
    this.slots = Math.min(SLOTS, Math.ceil(cacheBytes / PAGE_BYTES));
    try {
      this.open(file.path, file.stamp);
      if (!(file.entries instanceof Uint8Array)) this.open(file.entries.path, file.entriesStamp);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Fills the first `bytes` bytes of `target`. */
  read(position: number, target: ArrayBufferView, bytes = target.byteLength): void {
    if (this.descriptors.length === 0) throw badInput(`The index of ${this.path} is closed. Open it again.`);
    if (!(position >= 0 && position + bytes <= this.size)) {
      throw damageIn(this.file.index, 'sa', `it leads outside ${this.path}`);
    }
    const into =
      target instanceof Uint8Array ? target : new Uint8Array(target.buffer, target.byteOffset, bytes);
    const { bytes: memory } = this.memory;
    const isLarge = bytes > PAGE_BYTES;
    for (let done = 0, count; done < bytes; done += count) {
      const start = roundDown(position + done, PAGE_BYTES);
      const span = isLarge
        ? Math.min(BUFFER_BYTES, roundUp(position + bytes, PAGE_BYTES) - start)
        : PAGE_BYTES;
      const skipped = position + done - start;
      const from = (isLarge ? this.load(start, span, BUFFER) : this.pageAt(start)) + skipped;
      count = Math.min(bytes - done, span - skipped);
      if (count > SHORT_COPY) into.set(memory.subarray(from, from + count), done);
      else for (let i = 0; i < count; i++) into[done + i] = memory[from + i];
    }
  }

  close(): void {
    for (const fd of this.descriptors.splice(0)) fs.closeSync(fd);
  }

  private open(path: string, stamp?: string): void {
    try {
      this.descriptors.push(fs.openSync(path, 'r'));
    } catch (error) {
      throw errnoOf(error) === 'ENOENT' ? replaced(this.file.index) : ioError('read', path, error);
    }
    if (stampOf(fs.fstatSync(this.descriptors.at(-1)!)) !== stamp) throw replaced(this.file.index);
  }

  /** The address of the verified page that starts there. */
  private pageAt(start: number): number {
    const page = start / PAGE_BYTES;
    // A binary search probes pages at even strides, which the upper bits of a product scatter.
    const slot = (Math.imul(page + Math.imul(this.number, 0x632be5ab), 0x9e3779b1) >>> 12) % this.slots;
    const address = CACHE + slot * PAGE_BYTES;
    if (cached.pages[slot] === page && cached.files[slot] === this.number) return address;
    cached.files[slot] = 0;
    this.load(start, PAGE_BYTES, address);
    cached.pages[slot] = page;
    cached.files[slot] = this.number;
    return address;
  }

  /** Reads and verifies whole pages, as far as the file goes. Returns `address`. */
  private load(start: number, span: number, address: number): number {
    const { entries } = this.file;
    const bytes = Math.min(span, this.size - start);
    const [first, entryBytes] = [entryBytesFor(start), entryBytesFor(bytes)];
    if (!this.fill(0, start, address, bytes)) {
      throw damageIn(this.file.index, this.file.role, 'it was cut while it was open');
    }
    if (entries instanceof Uint8Array)
      this.memory.bytes.set(entries.subarray(first, first + entryBytes), ENTRIES);
    else if (!this.fill(1, entries.start + first, ENTRIES, entryBytes)) throw this.damageAt(start);
    VerifiedFile.pagesRead += Math.ceil(bytes / PAGE_BYTES);
    const bad = this.memory.kernel.findBadPage(address, bytes, start, ENTRIES, PAGE_BYTES);
    if (bad >= 0) throw this.damageAt(start + bad);
    return address;
  }

  /** Whether the file had all the bytes. */
  private fill(descriptor: number, position: number, address: number, bytes: number): boolean {
    const fd = this.descriptors[descriptor];
    for (let done = 0, got; done < bytes; done += got) {
      try {
        got = fs.readSync(fd, this.memory.bytes, address + done, bytes - done, position + done);
      } catch (error) {
        throw ioError('read', this.path, error);
      }
      if (got === 0) return false;
    }
    return true;
  }

  /** Either the page is wrong or its entry is, and the sum of all entries tells which. */
  private damageAt(position: number): SuffixmillError {
    const { index, role, entries } = this.file;
    if (entries instanceof Uint8Array || !isPublished(index) || entriesAddUp(this.file)) {
      return damageIn(index, role, `the page at byte ${position} does not match its checksum`);
    }
    const check = `"suffixmill check ${shellWord(index.prefix)}"`;
    return badInput(
      `The page checksums in ${entries.path} are damaged. ${check} renews them if the index is sound; if not, use "suffixmill repair".`,
    );
  }
}
