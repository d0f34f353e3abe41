/** How calls and messages report themselves to the profiler. While nobody listens, each report is one check. */
import type { Descriptor, Shape } from '../plan/collectives/descriptor.js';
import type { Activity, Members, Profiling } from './state/runtime.js';

/** The arguments of a collective, with the lengths of its latest run. It is the same object while they stay. */
export interface CollectiveArguments {
  /** The method, without the `i` or `Init` of its other forms. */
  readonly name: string;
  readonly descriptor: Descriptor;
  readonly shape: Shape;
  readonly type: { readonly size: number };
}

/** Read it when the call returns, since a run may first have to learn its lengths. */
export interface ObservedCollective {
  readonly team: Members;
  readonly algorithm: string;
  readonly latest: { readonly resolved: CollectiveArguments };
}

export interface AwaitedOperation {
  readonly activity: Activity;
  whenEnded(listener: () => void): void;
}

/** Ranks are those of `team`. No method may throw, or call MPI. */
export interface Observer {
  /** The program has entered a public call. The calls that napmpi makes within it are not reported. */
  onCall(name: string): void;
  onReturn(threw: boolean): void;
  /** The open call runs or starts this collective. */
  onCollective(collective: ObservedCollective): void;
  /** The open call moves an array of this size to or from a window or a file. */
  onAccess(bytes: number): void;
  onPut(team: Members, rank: number, bytes: number): void;
  onSend(team: Members, dest: number, tag: number, bytes: number): void;
  /** A receive is now pending in the library, under this handle. */
  onPost(request: number): void;
  /** @param request As `onPost` was told, or NO_HANDLE for a receive that was never pending. */
  onReceive(team: Members, source: number, tag: number, bytes: number, request: number): void;
  onAwait(operation: AwaitedOperation): void;
  /** This rank is about to end the job. */
  onAbort(status: number): void;
}

/** What `init` needs of the profiler. */
export interface Profiler {
  /** Throws unless a trace can be written there. */
  prepareTrace(file: string): void;
  /** Collective. It sets the observer. */
  startProfiling(world: Members & { readonly handle: number }, settings: Profiling): void;
}

class Observation {
  observer: Observer | undefined = undefined;
  /** Whether a public call that begins now must be reported: somebody listens, and no other call is open. */
  due = false;
  /** The package's entry point sets it, since the profiler lies above the engine. */
  loadProfiler!: () => Profiler;

  listen(observer: Observer | undefined): void {
    this.observer = observer;
    this.due = observer !== undefined;
  }
}

export const observation = new Observation();

/**
 * Runs `call` as the public call of this name. A call whose speed matters makes no closure, and begins with
 * `if (observation.due) return observed(name, itself, ...itsArguments)`.
 */
export function observed<A extends unknown[], R>(name: string, call: (...args: A) => R, ...args: A): R {
  if (!observation.due) return call(...args);
  observation.due = false;
  observation.observer?.onCall(name);
  let threw = true;
  try {
    const result = call(...args);
    threw = false;
    return result;
  } finally {
    observation.observer?.onReturn(threw);
    observation.due = observation.observer !== undefined;
  }
}
