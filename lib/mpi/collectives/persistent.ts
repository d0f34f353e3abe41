import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { observation, observed } from '../../engine/observer.js';
import type { Request } from '../../engine/progress/request.js';
import { Startable } from '../core/startable.js';
import type { BoundCall, Data } from './bound-call.js';
import type { StandIns } from './strided.js';

/** Freeing involves no other rank, so the garbage collector may do it. */
const collected = new FinalizationRegistry<() => void>((release) => release());

/** What frees the call, once. It must not refer to the call's owner. */
function releaseOf(bound: BoundCall): () => void {
  const { team } = bound.call;
  const release = (): void => {
    if (!bound.held) return;
    // The registry would keep the whole communicator until the event loop next turns.
    collected.unregister(release);
    bound.free();
    team.dropPersistent(release);
  };
  team.addPersistent(release);
  return release;
}

/**
 * A collective that is checked and tied to its arrays once, to run often. It comes from one of the `…Init` calls.
 * It still works after its communicator's `free()`, but only for the 64 communicators that were freed last.
 */
export class PersistentCollective<T> extends Startable<T> implements Disposable {
  private readonly bound: BoundCall;
  private readonly standIns: StandIns<Data> | undefined;
  private readonly release: () => void;

  /** @internal */
  constructor([bound, standIns]: [BoundCall, StandIns<Data>?]) {
    super();
    this.bound = bound;
    this.standIns = standIns;
    this.release = releaseOf(bound);
    collected.register(this, this.release, this.release);
  }

  /** Works on what the input holds now, and returns the result (MPI_Start, then MPI_Wait). */
  run(): T {
    if (observation.due) return observed(`${this.bound.call.spec.name}.run`, this.run.bind(this));
    this.checkIntact();
    const { bound, standIns } = this;
    standIns?.pack();
    const output = bound.run();
    return (standIns?.deliver(output) ?? output) as T;
  }

  /** The same, without blocking (MPI_Start). */
  start(): Request<T> {
    if (observation.due) return observed(`${this.bound.call.spec.name}.start`, this.start.bind(this));
    this.checkStartable();
    this.standIns?.pack();
    return this.bound.start(this.deliver) as Request<T>;
  }

  /** Lets go of the plan and the arrays. A start that is pending goes on (MPI_Request_free). */
  free(): void {
    observed('free', this.release);
  }

  [Symbol.dispose](): void {
    this.free();
  }

  /** @internal */
  checkStartable(): void {
    this.checkIntact();
    this.bound.checkStartable();
    this.standIns?.checkFixedSize();
  }

  private readonly deliver = (output: TypedArray): TypedArray => this.standIns?.deliver(output) ?? output;

  private checkIntact(): void {
    const { bound } = this;
    const { team, spec } = bound.call;
    team.requireSound();
    if (bound.intact) return;
    if (!bound.held)
      throw new MpiError('MPI_ERR_REQUEST', `this ${spec.name} has been freed; call ${spec.name}Init again`);
    throw new TypeError(
      `data or into was detached or resized after ${spec.name}Init; call ${spec.name}Init again`,
    );
  }
}

/** What `allreduceInit` returns (MPI_Allreduce_init). */
export class PersistentAllreduce<T extends TypedArray> extends PersistentCollective<T> {}
