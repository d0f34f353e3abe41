// Runs a launcher as if it stood in this process's place.
import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { isatty } from 'node:tty';

const STOP_SIGNALS: readonly NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP'];
const FORWARDED_SIGNALS: readonly NodeJS.Signals[] = [...STOP_SIGNALS, 'SIGUSR1', 'SIGUSR2'];
/** A terminal sends Ctrl-C to the launcher too, and a second one would make it skip its clean-up. */
const CTRL_C_GRACE_MS = 3000;

/** Passes signals on to a launcher, until it ends. The status is as a shell would give it. */
export async function waitInForeground(job: ChildProcess): Promise<{ status: number; wasStopped: boolean }> {
  let stoppedBy: NodeJS.Signals | undefined;
  const forward = (signal: NodeJS.Signals): void => {
    if (STOP_SIGNALS.includes(signal)) stoppedBy = signal;
    const delay = signal === 'SIGINT' && [0, 1, 2].some(isatty) ? CTRL_C_GRACE_MS : 0;
    setTimeout(() => job.kill(signal), delay).unref();
  };
  for (const signal of FORWARDED_SIGNALS) process.on(signal, forward);
  try {
    const [status, killedBy] = (await once(job, 'exit')) as [number, NodeJS.Signals | null];
    // Launchers differ in their status after a signal, and may even give 0.
    const signal = stoppedBy ?? killedBy;
    return { status: signal ? 128 + constants.signals[signal] : status, wasStopped: stoppedBy !== undefined };
  } finally {
    for (const signal of FORWARDED_SIGNALS) process.off(signal, forward);
  }
}
