/** What a rank needs of Node's process, so that its end is orderly. */

interface Internals {
  emit(event: string | symbol, ...rest: unknown[]): boolean;
  /** The last step of `process.exit`. */
  reallyExit(status: number): never;
}

/**
 * Calls `last` once, with the exit status, after all 'exit' listeners: they may still call MPI or change
 * the status. A listener of our own would run before those that are added later.
 */
export function afterExitListeners(last: (status: number) => void): void {
  const internals = process as unknown as Internals;
  const { emit, reallyExit } = internals;
  let called = false;
  const once = (status: unknown): void => {
    if (called) return;
    called = true;
    last(Number(status ?? 0));
  };
  internals.emit = function (event, ...rest) {
    if (event !== 'exit') return emit.call(this, event, ...rest);
    let heard;
    try {
      heard = emit.call(this, event, ...rest);
    } catch (error) {
      once(process.exitCode || 1);
      throw error;
    }
    once(process.exitCode ?? rest[0]);
    return heard;
  };
  // A listener that calls process.exit never returns.
  internals.reallyExit = function (status) {
    once(status);
    return reallyExit.call(this, status);
  };
}

/** Node queues what a full pipe does not take, and a rank that then blocks or is killed would never write it. */
export function writeOutputAtOnce(): void {
  for (const stream of [process.stdout, process.stderr]) {
    (stream as { _handle?: { setBlocking?(blocking: boolean): void } })._handle?.setBlocking?.(true);
  }
}
