export * from '../../io/options/arguments.js';
export { JOB_OPTIONS } from './options.js';
