interface Pollable {
  /** Returns whether it has ended, in which case it must have left the rota. */
  poll(): boolean;
}

/** The most tasks that one turn polls in vain, so that a turn is short however many are pending. */
const MISSES_PER_TURN = 128;

/** Pending tasks, polled in turns. */
export class Rota<T extends Pollable> extends Set<T> {
  /** Kept only while in use: a resting iterator holds on to every table that its set has outgrown. */
  private cursor: Iterator<T, undefined> | undefined = undefined;
  private newest: T | undefined = undefined;

  override add(task: T): this {
    this.newest = task;
    return super.add(task);
  }

  override delete(task: T): boolean {
    if (this.newest === task) this.newest = undefined;
    if (this.size <= MISSES_PER_TURN) this.cursor = undefined;
    return super.delete(task);
  }

  get oldest(): T | undefined {
    return this.values().next().value;
  }

  turn(): void {
    if (this.size <= MISSES_PER_TURN) {
      for (const task of this) task.poll();
      return;
    }
    // These two are the likeliest to end next.
    for (const task of this) if (!task.poll()) break;
    this.newest?.poll();
    for (let misses = 0; misses < MISSES_PER_TURN;) {
      const { value: task } = (this.cursor ??= this.values()).next();
      if (task === undefined) {
        this.cursor = undefined;
        return;
      }
      if (!task.poll()) misses++;
    }
  }
}
