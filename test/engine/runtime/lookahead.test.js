import { expect } from 'chai';
import { stretchesOf } from '../../../dist/algorithms/builder/text.js';
import { Lookahead } from '../../../dist/engine/runtime/lookahead.js';

describe('reading ahead of tasks', () => {
  /** For each task that starts, the tasks that it fetches for. An eighth of the cache may be filled. */
  function fetches(sizes, room, started = [...sizes.keys()]) {
    const lookahead = new Lookahead(sizes.length, (path) => [{ path, start: 0, end: sizes[path] }], 8 * room);
    return started.map((index) => lookahead.upcomingAt(index).map(({ path }) => path));
  }

  it('gains a lead as far as the cache has room, and keeps it', () => {
    expect(fetches(Array(8).fill(10), 30)).to.deep.equal([[1, 2], [3, 4], [5], [6], [7], [], [], []]);
  });

  it('passes over a task that is too large, and over those that a resumed job has done', () => {
    expect(fetches([10, 99, 10, 10], 30)).to.deep.equal([[], [2, 3], [], []]);
    expect(fetches(Array(8).fill(10), 30, [0, 5])).to.deep.equal([
      [1, 2],
      [6, 7],
    ]);
  });

  it('finds the frames that hold a stretch of a reduced text', () => {
    // Frames of 13 symbols and 55 bytes. The lanes have 30, 5 and 40 symbols.
    const lanes = [138, 31, 184].map((end, index) => ({ shape: { frameBytes: 40 }, index, start: 0, end }));
    const text = { symbolBytes: 3, lanes, starts: [0, 30, 35, 75] };
    const found = stretchesOf(text, 14, 49).map(({ index, start, end }) => [index, start, end]);
    expect(found).to.deep.equal([
      [0, 55, 138],
      [1, 0, 31],
      [2, 0, 110],
    ]);
  });
});
