/** A binary heap of numbers below 2^32, which stand for items that are kept elsewhere. */
export class Heap {
  size = 0;
  private readonly items: Uint32Array;

  constructor(
    capacity: number,
    private readonly isBefore: (a: number, b: number) => boolean,
  ) {
    this.items = new Uint32Array(capacity);
  }

  get first(): number {
    return this.items[0];
  }

  push(item: number): void {
    const { items } = this;
    let at = this.size++;
    for (let parent; at > 0 && this.isBefore(item, items[(parent = (at - 1) >> 1)]); at = parent) {
      items[at] = items[parent];
    }
    items[at] = item;
  }

  pop(): number {
    const { items, first } = this;
    const item = items[--this.size];
    let at = 0;
    for (let child; (child = 2 * at + 1) < this.size; at = child) {
      if (child + 1 < this.size && this.isBefore(items[child + 1], items[child])) child++;
      if (!this.isBefore(items[child], item)) break;
      items[at] = items[child];
    }
    items[at] = item;
    return first;
  }
}
