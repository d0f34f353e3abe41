/** A priority queue of numbers, least key first. */
export class Heap {
  private readonly keys: number[] = [];
  private readonly values: number[] = [];

  get size(): number {
    return this.keys.length;
  }

  get leastKey(): number {
    return this.keys.length > 0 ? this.keys[0] : Infinity;
  }

  push(key: number, value: number): void {
    const { keys, values } = this;
    let at = keys.length;
    for (let parent = (at - 1) >> 1; at > 0 && keys[parent] > key; at = parent, parent = (at - 1) >> 1) {
      keys[at] = keys[parent];
      values[at] = values[parent];
    }
    keys[at] = key;
    values[at] = value;
  }

  /** Removes the entry with the least key and returns its value. */
  pop(): number {
    const { keys, values } = this;
    const [least, last] = [values[0], keys.length - 1];
    let at = 0;
    for (let child = 1; child < last; at = child, child = 2 * at + 1) {
      if (child + 1 < last && keys[child + 1] < keys[child]) child++;
      if (keys[child] >= keys[last]) break;
      keys[at] = keys[child];
      values[at] = values[child];
    }
    keys[at] = keys[last];
    values[at] = values[last];
    keys.pop();
    values.pop();
    return least;
  }
}
