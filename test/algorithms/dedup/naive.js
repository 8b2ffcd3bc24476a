// Repeats straight from their definition. Documents are arrays of symbols.

function* windowsOf(documents, minLength, counts = () => true) {
  for (const [document, symbols] of documents.entries()) {
    for (let offset = 0; offset + minLength <= symbols.length; offset++) {
      const window = symbols.slice(offset, offset + minLength);
      if (counts(window, document)) yield { key: window.join(), place: { document, offset } };
    }
  }
}

function placesOf(windows) {
  const places = new Map();
  for (const { key, place } of windows) {
    if (!places.has(key)) places.set(key, []);
    places.get(key).push(place);
  }
  return places;
}

/** Each document's `{ start, end, copy }`: the windows for which `copyOf` gives a place, merged. */
function rangesOf(documents, windows, minLength, copyOf) {
  const ranges = documents.map(() => []);
  for (const { key, place } of windows) {
    const [copy, last] = [copyOf(key, place), ranges[place.document].at(-1)];
    if (!copy) continue;
    if (last?.end >= place.offset) last.end = place.offset + minLength;
    else ranges[place.document].push({ start: place.offset, end: place.offset + minLength, copy });
  }
  return ranges;
}

/** `counts(window, document)` may leave windows out. */
export function naiveRepeats(documents, { minLength, removeAll, isProtected = () => false, counts }) {
  const windows = [...windowsOf(documents, minLength, counts)];
  const [kept, others] = [true, false].map((wanted) =>
    windows.filter(({ place }) => isProtected(place.document) === wanted),
  );
  const places = placesOf([...kept, ...others]);
  return rangesOf(documents, others, minLength, (key, place) => {
    const [first, second] = places.get(key);
    return first !== place ? first : removeAll && second;
  });
}

/** The ranges of `documents` whose windows occur in `others`. */
export function naiveShared(documents, others, minLength) {
  const places = placesOf(windowsOf(others, minLength));
  return rangesOf(documents, windowsOf(documents, minLength), minLength, (key) => places.get(key)?.[0]);
}

export const without = (symbols, ranges) =>
  [...symbols].filter((_, i) => !ranges.some(({ start, end }) => start <= i && i < end));
