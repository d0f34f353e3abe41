import type { Pending } from '../progress/pending.js';
import { current } from '../state/runtime.js';
import type { Endpoint } from './endpoint.js';

/** A communicator's non-blocking collectives that have not ended. They run one after another, oldest first. */
export class CollectiveQueue {
  /** Whether one is being waited for in the addon, so that polls must leave the queue alone. */
  blocked = false;
  private readonly pending: Pending<unknown>[] = [];

  constructor(private readonly endpoint: Endpoint) {}

  get isEmpty(): boolean {
    return this.pending.length === 0;
  }

  add(operation: Pending<unknown>): void {
    this.pending.push(this.endpoint.track(operation));
  }

  /** Moves on the collectives before the one of this number, and returns whether they have ended. */
  advanceBefore(number: number, block: boolean): boolean {
    if (this.blocked) return false;
    const { pending, endpoint } = this;
    while (pending.length > 0 && pending[0].activity.number < number) {
      if (block) waitFor(pending[0]);
      else if (!pending[0].poll()) return false;
    }
    if (endpoint.failed) endpoint.requireUsable();
    return true;
  }

  remove(number: number): void {
    if (this.pending[0]?.activity.number === number) this.pending.shift();
  }
}

function waitFor(earlier: Pending<unknown>): void {
  const waiting = { ...current };
  earlier.wait();
  Object.assign(current, waiting);
}
