export { parseSize } from '../../io/options/values.js';
