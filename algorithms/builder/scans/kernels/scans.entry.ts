// See ../scans.ts.
export { MINIMA_BYTES, STACK_BYTES } from './lcp-carrier';
export { FORMAT_BYTES, wholeRecords } from './record-format';
export { BATCH, WORK_BYTES } from './scan';
export { induceFromSentinel, scanL } from './scan-l';
export { scanS } from './scan-s';
export { fillWindow, pushFar } from './far-queue';
