// The algorithms that induce, as choices inside the one builder.
import type { Method } from '../../../algorithms/builder/builder.js';
import { nameByMerging } from '../../../algorithms/builder/reduce/name.js';
import type { ArraySettings } from './settings.js';

/** For every algorithm but dc3. The papers' code is loaded only when it is asked for. */
export async function methodOf({ algorithm, blockSize, shortLength }: ArraySettings): Promise<Method> {
  if (algorithm === 'blockwise' || algorithm === 'sais') {
    return { naming: nameByMerging, blockSize, inRam: algorithm === 'sais' };
  }
  const { nameByInducing } = await import('../../../algorithms/builder/papers/first-round.js');
  const keyByRank = algorithm !== 'fsais';
  return { naming: nameByInducing({ keyByRank, shortLength }), withLanes: true, keyByRank, blockSize };
}
