import type { Task } from '../engine/tasks.js';

/** A non-blocking call in progress. Await it, or use `wait` or `test`. */
export class Request<T> implements PromiseLike<T> {
  private promise: Promise<T> | undefined = undefined;

  /** @internal */
  constructor(private readonly task: Task<T>) {}

  /** Blocks until the call has ended, and returns its result (MPI_Wait). */
  wait(): T {
    this.task.wait();
    return this.task.result();
  }

  /** Whether the call has ended (MPI_Test). */
  test(): boolean {
    return this.task.poll();
  }

  then<A = T, B = never>(
    onResult?: ((result: T) => A | PromiseLike<A>) | null,
    onError?: ((error: unknown) => B | PromiseLike<B>) | null,
  ): Promise<A | B> {
    this.promise ??= new Promise<void>((resolve) => this.task.whenEnded(resolve)).then(() =>
      this.task.result(),
    );
    return this.promise.then(onResult, onError);
  }
}
