/** What a pool does about SIGTERM, which a scheduler sends to all ranks at the end of a job's time. */
import { setTimeout as sleep } from 'node:timers/promises';

/** Open MPI's launcher sends SIGKILL a second after SIGTERM. */
const LONGEST_WAIT_MS = 500;

/** Keeps a worker alive, since a launcher kills all ranks when one dies. Returns the way to undo it. */
export function leaveTerminationToRankZero(): () => void {
  const ignore = (): void => undefined;
  process.on('SIGTERM', ignore);
  return () => process.off('SIGTERM', ignore);
}

/** Puts SIGTERM off until what has finished is saved. A program that listens for it decides for itself when to end. */
export class Termination {
  private isListening = false;
  private isEnding = false;

  /**
   * @param collect Resolves when all results that have finished are written.
   * @param last Is the last thing that the process does.
   */
  constructor(
    private readonly collect: () => Promise<void>,
    private readonly last: () => void,
  ) {}

  /** A listener keeps the signal from ending a process whose event loop is blocked, so there is one only while needed. */
  listen(wanted: boolean): void {
    if (wanted === this.isListening || this.isEnding) return;
    this.isListening = wanted;
    if (wanted) process.prependListener('SIGTERM', this.onSignal);
    else process.off('SIGTERM', this.onSignal);
  }

  private readonly onSignal = (): void => {
    if (this.isEnding) return;
    if (process.listenerCount('SIGTERM') === 1) return void this.end();
    // Some listeners, such as the package signal-exit's, end the process only if they are alone.
    this.listen(false);
    process.nextTick(() => this.listen(true));
  };

  private async end(): Promise<void> {
    this.isEnding = true;
    await Promise.race([this.collect(), sleep(LONGEST_WAIT_MS)]);
    try {
      this.last();
    } finally {
      process.off('SIGTERM', this.onSignal);
      process.kill(process.pid, 'SIGTERM');
    }
  }
}
