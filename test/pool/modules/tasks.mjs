// Tasks that misbehave on demand.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, existsSync, writeFileSync } from 'node:fs';

const FAULTS = {
  segfault: () => process.kill(process.pid, 'SIGSEGV'),
  kill: () => process.kill(process.pid, 'SIGKILL'),
  exit: () => (console.error('last words'), process.exit(3)),
  exit0: () => process.exit(0),
  stray: () => new Promise(() => setTimeout(() => null.field)),
  memory() {
    for (const kept = []; ;) kept.push(new Array(100_000).fill(0.5));
  },
  loop() {
    for (;;);
  },
  wait: () => new Promise(() => {}),
};

/** Returns a number as it is. A word names a fault. With `data.log`, each start is logged. */
export function act(input, { data }) {
  if (data?.log) appendFileSync(data.log, `${input}\n`);
  return typeof input === 'string' ? FAULTS[input]() : input;
}

export const echo = (input) => input;
export const pid = () => process.pid;
export const context = (_, { data, index, signal }) => [data.name, data.calls++, index, signal.aborted];
export const hasMpi = () =>
  process.report.getReport().sharedObjects.some((name) => /libmpi|\.node$/.test(name));

export function block(ms) {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
  return ms;
}

export function killOnce(marker) {
  if (existsSync(marker)) return 'second try';
  writeFileSync(marker, '');
  return FAULTS.kill();
}

export async function cleanUp(file, { signal }) {
  writeFileSync(file, 'started');
  await once(signal, 'abort');
  writeFileSync(file, signal.reason.name);
  throw signal.reason;
}

/** Starts two programs, writes all three process ids to the file, and then does as `act`. */
export function startPrograms({ file, then, stopsRank }) {
  if (stopsRank) process.kill(process.ppid, 'SIGSTOP');
  const pids = [false, true].map((detached) => spawn('sleep', ['100'], { detached, stdio: 'inherit' }).pid);
  writeFileSync(file, JSON.stringify([process.pid, ...pids]));
  return act(then, {});
}
