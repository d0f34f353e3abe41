/** Ends MPI after all of the program's own work, however Node's process ends. */
import { realProcess as process } from '../../binding/process.js';

interface Internals {
  emit(event: string | symbol, ...rest: unknown[]): boolean;
  /** The last step of `process.exit`. */
  reallyExit(status: number): never;
}

/**
 * Wraps a method of the process, and whatever later takes its place. The package signal-exit, which many
 * tools use, puts back the method that it saw when it was loaded.
 */
function keepWrapped<Name extends 'emit' | 'reallyExit'>(
  name: Name,
  wrap: (inner: Internals[Name]) => Internals[Name],
): void {
  const wrappers = new WeakSet<object>();
  let method: Internals[Name];
  const set = (inner: Internals[Name]): void => {
    wrappers.add((method = wrappers.has(inner) ? inner : wrap(inner)));
  };
  set((process as unknown as Internals)[name]);
  Object.defineProperty(process, name, { get: () => method, set, configurable: true });
}

/** Bun calls the 'exit' listeners without `emit`, so there this one steps behind each that is added. */
function listenLast(listener: (status: number) => void): void {
  const add = process.on.bind(process);
  add('exit', listener);
  for (const name of ['on', 'once', 'addListener'] as const) {
    const inner = process[name].bind(process) as (...args: unknown[]) => unknown;
    process[name] = (event: unknown, ...rest: unknown[]) => {
      inner(event, ...rest);
      if (event === 'exit') process.off('exit', listener);
      return event === 'exit' ? add('exit', listener) : process;
    };
  }
}

/**
 * Calls `last` once, with the exit status, after all 'exit' listeners: they may still call MPI or change
 * the status. A listener of our own would run before those that are added later.
 */
export function afterExitListeners(last: (status: number) => void): void {
  let called = false;
  const once = (status: unknown): void => {
    if (called) return;
    called = true;
    last(Number(status ?? 0));
  };
  if (process.versions.bun) listenLast((status) => once(process.exitCode ?? status));
  keepWrapped(
    'emit',
    (emit) =>
      function (this: unknown, event, ...rest) {
        if (event !== 'exit' || this !== process) return emit.call(this, event, ...rest);
        let heard;
        try {
          heard = emit.call(this, event, ...rest);
        } catch (error) {
          once(process.exitCode || 1);
          throw error;
        }
        once(process.exitCode ?? rest[0]);
        return heard;
      },
  );
  // A listener that calls process.exit never returns.
  keepWrapped('reallyExit', (reallyExit) => (status) => {
    once(status);
    return reallyExit.call(process, status);
  });
}

/** Vitest ends its workers with a signal, so that they see no 'exit'. This calls `last` before that. */
export function beforeTestWorkerEnds(last: () => void): void {
  const worker = (globalThis as { __vitest_worker__?: { onCleanup?(listener: () => void): void } })
    .__vitest_worker__;
  if (!worker) return;
  // Here it waits for us, and after the signal for at most a second. Older versions only send the signal.
  worker.onCleanup?.(last);
  process.once('SIGTERM', () => {
    last();
    process.kill(process.pid, 'SIGTERM');
  });
}

/** Ends the process without its 'exit' listeners, which may be running already. */
export function exitAtOnce(status: number): never {
  return (process as unknown as Internals).reallyExit(status);
}
