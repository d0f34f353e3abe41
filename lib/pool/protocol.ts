/** What rank 0 and a worker say to each other. A worker has one batch at a time. */

/** A typed array of this size travels by itself, from its memory into its new one. */
export const OUT_OF_BAND = 16 * 1024;

/** Inputs for one task. */
export interface Batch {
  readonly kind: 'batch';
  readonly task: string;
  readonly count: number;
  /** The inputs, serialized. */
  readonly parts: readonly Uint8Array[];
}

/** Outcomes for the first `count` inputs of a batch. The others were not started. */
export interface Reply {
  readonly kind: 'reply';
  readonly count: number;
  /** Serialized: for each input a result and false, or an error and true. */
  readonly parts: readonly Uint8Array[];
  readonly elapsedMs: number;
}

/** Asks for the reply as soon as the running task has ended. */
export interface Recall {
  readonly kind: 'recall';
  readonly parts?: undefined;
}

export interface Shutdown {
  readonly kind: 'shutdown';
  readonly parts?: undefined;
  /** What the callback threw. */
  readonly error?: Error;
}

export type PoolMessage = Batch | Reply | Recall | Shutdown;
