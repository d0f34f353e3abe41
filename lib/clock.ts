/** Taken now, so that a test's fake timers do not reach it. */
const { hrtime } = process;

/**
 * Milliseconds on the machine's clock, which is the same in all its processes and threads.
 * It is cheaper than `performance.now()`, which checks its receiver each time.
 */
export function clockMs(): number {
  const time = hrtime();
  return time[0] * 1000 + time[1] * 1e-6;
}
