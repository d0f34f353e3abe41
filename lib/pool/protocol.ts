/** What rank 0 and a worker say to each other. A worker has one batch at a time. */

/** A typed array of this size travels by itself, from its memory into its new one. */
export const OUT_OF_BAND = 16 * 1024;

/** Inputs for one task. */
export interface Batch {
  readonly kind: 'batch';
  readonly task: string;
  readonly count: number;
  /** The place of the first input in its sweep, and those of all unless each follows the one before. */
  readonly firstIndex: number;
  readonly indices: readonly number[] | undefined;
  /** The inputs, serialized. */
  readonly parts: readonly Uint8Array[];
  /** For each task. */
  readonly timeoutMs: number | undefined;
  /** Whether the results go to a checkpoint. */
  readonly isSaved: boolean;
}

export const indexAt = (batch: Batch, place: number): number =>
  batch.indices?.[place] ?? batch.firstIndex + place;

/** Outcomes for the first `count` inputs of a batch. The others were not started, unless a field below says so. */
export interface Reply {
  readonly kind: 'reply';
  readonly count: number;
  /** Serialized: for each input a result and false, or an error and true. Other bytes may follow. */
  readonly parts: readonly Uint8Array[];
  readonly elapsedMs: number;
  /** The next task is still running. It is the batch's last, and another reply follows with all outcomes. */
  readonly isPartial?: boolean;
  /** The next task has crashed or run out of time, or else `cannotLoad` is set. */
  readonly error?: Error;
  /** No task can run, since their module cannot be loaded. */
  readonly cannotLoad?: boolean;
}

/** Asks for the reply as soon as the running task has ended. */
export interface Withdrawal {
  readonly kind: 'withdraw';
  /** Places in the batch. If the running task is at one of them, a child process does not let it finish. */
  readonly aborted: readonly number[];
}

/** A child process has loaded the module of tasks, or has failed to. */
export interface Loaded {
  readonly kind: 'loaded';
  readonly sources: readonly (readonly [name: string, source: string])[];
  readonly error?: Error;
}

export interface Shutdown {
  readonly kind: 'shutdown';
  /** What the callback threw. */
  readonly error?: Error;
}

export type PoolMessage = Batch | Reply | Withdrawal | Loaded | Shutdown;

export const EMPTY_REPLY: Reply = { kind: 'reply', count: 0, parts: [new Uint8Array(0)], elapsedMs: 0 };
