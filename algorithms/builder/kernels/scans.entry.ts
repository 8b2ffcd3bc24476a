// See scans.ts.
export { induceFromSentinel, scanL } from './scan-l';
export { scanS } from './scan-s';
