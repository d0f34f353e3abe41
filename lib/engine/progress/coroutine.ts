/** Work that can stop where it would wait. MPI runs on the main thread only, so it advances by being polled. */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import type { Activity } from '../state/runtime.js';
import { type Stepwise, poller } from './poller.js';
import { Request } from './request.js';

/** Work that yields whenever it would have to wait. */
export type Coroutine<T> = Generator<void, T, void>;

/** Waits for a request of the addon's. Its status stays in the argument table until the next yield. */
export function* completion(request: Handle): Coroutine<void> {
  while (!addon.test(request)) yield;
}

/** Runs steps to their end, as part of a blocking call. */
export function blockOn<T>(steps: Coroutine<T>): T {
  let outcome = steps.next();
  if (!outcome.done) addon.waitUntil(() => (outcome = steps.next()).done === true);
  return outcome.value as T;
}

/** What must stay open while a request is pending. */
export interface Owner {
  requestBegan(): void;
  requestEnded(): void;
}

/** A request that JavaScript carries out. Its fields are set in the constructor, which is quicker than initializers. */
export abstract class StepwiseRequest<T> extends Request<T> {
  declare readonly activity: Activity;
  declare previous: Stepwise | undefined;
  declare next: Stepwise | undefined;
  /** Absent if it ended as it began. */
  declare private owner: Owner | undefined;

  constructor(activity: Activity) {
    super();
    this.activity = activity;
    this.previous = this.next = this.owner = undefined;
  }

  get mayIdle(): boolean {
    return false;
  }

  /** Call it if the request has not ended as it began. */
  protected leaveToPoller(owner: Owner): void {
    (this.owner = owner).requestBegan();
    poller.add(this);
  }

  protected release(): void {
    poller.remove(this);
    this.owner?.requestEnded();
  }
}

/** A call that a coroutine carries out. It runs at once up to its first wait. */
export class CoroutineRequest<T> extends StepwiseRequest<T> {
  constructor(
    owner: Owner,
    activity: Activity,
    private readonly steps: Pick<Coroutine<T>, 'next'>,
  ) {
    super(activity);
    if (!this.poll()) this.leaveToPoller(owner);
  }

  poll(): boolean {
    if (this.ended) return true;
    try {
      const step = this.steps.next();
      if (step.done) this.end(step.value);
    } catch (error) {
      this.fail(error);
    }
    return this.ended;
  }

  protected block(): void {
    if (!this.poll()) addon.waitUntil(() => this.poll());
  }
}
