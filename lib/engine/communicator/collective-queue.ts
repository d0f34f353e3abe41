import type { Request } from '../progress/request.js';
import { current } from '../state/runtime.js';
import type { Endpoint } from './endpoint.js';

/** The libraries poll all their pending collectives at once, so a long backlog is quicker here. */
const MOST_IN_LIBRARY = 1024;

/** A communicator's non-blocking collectives on which later ones must wait. They run one after another, oldest first. */
export class CollectiveQueue {
  /** Whether one is being waited for in the addon, so that polls must leave the queue alone. */
  blocked = false;
  /** How many have left the queue before their end, since the library carries them on. */
  inLibrary = 0;
  /** Those from `head` on. Shifting a long array would move all of it. */
  private readonly pending: (Request<unknown> | undefined)[] = [];
  private head = 0;

  constructor(private readonly endpoint: Endpoint) {}

  get isEmpty(): boolean {
    return this.head === this.pending.length;
  }

  get libraryHasRoom(): boolean {
    return this.inLibrary < MOST_IN_LIBRARY;
  }

  add(operation: Request<unknown>): void {
    this.pending.push(operation);
  }

  /** Moves on the collectives before the one of this number, and returns whether they have all left the queue. */
  advanceBefore(number: number, block: boolean): boolean {
    if (this.blocked) return false;
    for (let first; (first = this.first) !== undefined && first.activity.number < number;) {
      if (block) waitFor(first);
      else if (!first.poll() && first === this.first) return false;
    }
    if (this.endpoint.failed) this.endpoint.requireUsable();
    return true;
  }

  remove(operation: Request<unknown>): void {
    if (this.first !== operation) return;
    const { pending } = this;
    pending[this.head++] = undefined;
    if (2 * this.head < pending.length) return;
    for (let index = this.head; index < pending.length; index++) pending[index - this.head] = pending[index];
    for (; this.head > 0; this.head--) pending.pop();
  }

  private get first(): Request<unknown> | undefined {
    return this.isEmpty ? undefined : this.pending[this.head];
  }
}

function waitFor(earlier: Request<unknown>): void {
  const waiting = { ...current };
  earlier.waitForEnd();
  Object.assign(current, waiting);
}
