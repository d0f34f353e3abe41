/** The tasks, for the pool and for Piscina's threads. rank.py has their twins. */
const cell = new Int32Array(new SharedArrayBuffer(4));

export function echo(input: unknown): unknown {
  return input;
}

/** Computes for so long, and returns the time that it took. */
export function spin(ms: number): number {
  const startMs = performance.now();
  while (performance.now() - startMs < ms);
  return performance.now() - startMs;
}

/** Blocks as `spin` does, but needs no core, so that there can be more workers than cores. */
export function block(ms: number): number {
  const startMs = performance.now();
  Atomics.wait(cell, 0, 0, ms);
  return performance.now() - startMs;
}

/** SIGKILL leaves no core file, which would take longer to write than all else. */
export function crash(): void {
  process.kill(process.pid, 'SIGKILL');
}
