import { Kernel } from '../../io/kernel.js';

/** kernels/dedup.entry.ts */
interface DedupKernel {
  scanBytes(): number;
  startScan(
    scan: number,
    sa: number,
    lcp: number,
    crossing: number,
    width: number,
    textLength: number,
    minLength: number,
    removeAll: boolean,
  ): void;
  aimScan(scan: number, writers: number, firstSegment: number, segments: number, segmentBits: number): void;
  scanRanks(scan: number, count: number, finishing: boolean): number;
  setBits(offsets: number, offsetBytes: number, bitmap: number): void;
  indexDocuments(starts: number, count: number, directory: number): void;
  flagCrossing(
    sa: number,
    width: number,
    ranks: number,
    bitmap: number,
    minLength: number,
    starts: number,
    count: number,
    directory: number,
  ): void;
}

export const dedupKernel = new Kernel<DedupKernel>(import.meta.url, 'dedup');
