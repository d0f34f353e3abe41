/** An item carries its own links, so that joining and leaving allocate nothing. It is in one list at a time. */
export interface Linked<T> {
  previous: T | undefined;
  next: T | undefined;
}

/** Items in the order in which they joined. */
export class LinkedList<T extends Linked<T>> {
  size = 0;
  first: T | undefined = undefined;
  protected last: T | undefined = undefined;
  /** Where a walk is to go on, whatever leaves meanwhile. */
  protected cursor: T | undefined = undefined;

  add(item: T): void {
    const { last } = this;
    item.previous = last;
    if (last === undefined) this.first = item;
    else last.next = item;
    this.last = item;
    this.size++;
  }

  has(item: T): boolean {
    return item.previous !== undefined || this.first === item;
  }

  delete(item: T): void {
    const { previous, next } = item;
    if (previous === undefined) this.first = next;
    else previous.next = next;
    if (next === undefined) this.last = previous;
    else next.previous = previous;
    if (this.cursor === item) this.cursor = next;
    item.previous = item.next = undefined;
    this.size--;
  }

  toArray(): T[] {
    const items: T[] = [];
    for (let item = this.first; item !== undefined; item = item.next) items.push(item);
    return items;
  }
}

interface Pollable {
  /** Returns whether it has ended, in which case it must have left the list. */
  poll(): boolean;
}

/** The most operations that `pollSome` polls in vain, so that it is short however many are pending. */
const MOST_MISSES = 128;

/** Pending operations. If there are many, each `pollSome` goes on where the last stopped. */
export class PollList<T extends Linked<T> & Pollable> extends LinkedList<T> {
  pollSome(): void {
    if (this.size <= MOST_MISSES) return this.pollAll();
    // These two are the likeliest to end next.
    while (this.first?.poll());
    this.last?.poll();
    this.cursor ??= this.first;
    this.pollOn(MOST_MISSES);
  }

  pollAll(): void {
    this.cursor = this.first;
    this.pollOn(this.size);
  }

  private pollOn(mostMisses: number): void {
    for (let misses = 0; misses < mostMisses && this.cursor !== undefined;) {
      const operation = this.cursor;
      this.cursor = operation.next;
      if (!operation.poll()) misses++;
    }
  }
}
