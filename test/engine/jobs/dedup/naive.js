/** Each document's ranges `[start, end)` of duplicates, straight from the definition. */
export function naiveRanges(documents, minLength, removeAll, { utf8 = false } = {}) {
  const windows = new Map();
  const covered = documents.map((symbols) => Array(symbols.length).fill(false));
  documents.forEach((symbols, document) => {
    for (let start = 0; start + minLength <= symbols.length; start++) {
      const key = symbols.slice(start, start + minLength).join();
      if (!windows.has(key)) windows.set(key, []);
      windows.get(key).push([document, start]);
    }
  });
  for (const places of windows.values()) {
    for (const [document, start] of places.slice(removeAll && places.length > 1 ? 0 : 1)) {
      covered[document].fill(true, start, start + minLength);
    }
  }
  return covered.map((flags, document) => {
    let start = 0;
    for (const character of utf8 ? Buffer.from(documents[document]).toString() : '') {
      const end = start + Buffer.byteLength(character);
      flags.fill(flags.slice(start, end).every(Boolean), start, end);
      start = end;
    }
    const runs = flags.map(Number).join('').matchAll(/1+/g);
    return Array.from(runs, (run) => [run.index, run.index + run[0].length]);
  });
}

export const without = (symbols, ranges) =>
  [...symbols].filter((_, i) => !ranges.some(([start, end]) => start <= i && i < end));
