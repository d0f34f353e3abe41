import type { Handle } from './arguments.js';

export interface Lifecycle {
  /** Returns MPI_COMM_WORLD. */
  init(mixed: boolean): Handle;
  finalize(): void;
  abort(status: number): never;
  /** Aborts once Node has printed what it has to and is leaving. */
  abortAtExit(status: number): void;
  /** Makes a fatal signal abort the job, and not just this process. */
  abortOnCrash(): void;
  /** A fatal signal prints this text and the number that is then in the array, unless that is negative. */
  setCrashNote(utf8: Uint8Array, number: Float64Array): void;
  /** Aborts the job if that process ends before this one finalizes. */
  watchProcess(pid: number, name: Uint8Array): void;
  /** Undoes one `watchProcess`. */
  unwatchProcess(pid: number): void;
  /**
   * Aborts the job if a process that is listed in that file ends, unless it has added its ID with a minus sign
   * and no spawn is under way. A second call, with `watch` false, undoes it.
   */
  watchSpawned(descriptor: number, watch: boolean): void;
  /** Takes the launcher's socket. Returns 0, or 1 if there is none, or 2 if another process has taken it. */
  claimSocket(descriptor: number): number;
  /** Drops the messages that have arrived, with a warning. Returns whether all that were dropped are through. */
  discardUnreceived(comm: Handle): boolean;
  wtime(): number;
  wtick(): number;
  /** Such as "4.1". */
  standardVersion(): string;
  /** Whether the library yields the CPU in each idle poll. */
  libraryYields(): boolean;
  /** Whether receives must themselves look out for a message that is too long. */
  guardReceives(needed: boolean): void;
  maxTag(): number;
  libraryVersion(): string;
  processorName(): string;
  setErrorMakers(
    mpiError: (code: string, message: string) => Error,
    disagreement: (
      peer: number,
      low: bigint,
      high: bigint,
      callsAhead: number,
      sentBytes: number,
      expectedBytes: number,
    ) => Error,
  ): void;
}

export interface Waiting {
  /** Blocking calls run `advance` while there are operations, and `report` ten times a second. Neither may throw. */
  setWaitHooks(advance: () => void, report: (seconds: number, sendingTo: number) => void): void;
  /** For calls that block inside the library, where no hook runs. 0 is never. */
  setWaitLimits(warnAfterMs: number, timeoutMs: number): void;
  /** Whether the event loop has anything active. While timers run, they do not count. */
  loopAlive(): boolean;
  setOversubscribed(ranksOutnumberCores: boolean): void;
  setHasStepwiseOperations(pending: boolean): void;
  yieldIfOversubscribed(): void;
  waitUntil(done: () => boolean): void;
  /** Polls for up to a millisecond while messages move or one-sided calls come in, and returns whether they did. */
  pollFromEventLoop(servesWindows: boolean): boolean;
  hasLongMessages(): boolean;
}
