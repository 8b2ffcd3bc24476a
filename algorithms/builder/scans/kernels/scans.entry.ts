// See ../scans.ts.
export { MINIMA_BYTES, STACK_BYTES } from './lcp-carrier';
export { FORMAT_BYTES, wholeRecords } from './record-format';
export { WORK_BYTES } from './scan';
export { induceFromSentinel, scanL } from './scan-l';
export { scanS } from './scan-s';
