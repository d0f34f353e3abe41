import { ChildProcess } from 'node:child_process';
import { attempt } from '../../attempt.js';

const PRUNE_MS = 1000;

const exists = (group: number): boolean => attempt(() => process.kill(-group, 0)) ?? false;

/**
 * A process that a task starts with `detached` leaves the child's group, so the rank must hear of it to end it.
 * Node's own notice of a new process comes a tick too late for a task that then blocks.
 */
export function watchDetachedProcesses(onChange: (groups: number[]) => void): void {
  let groups: number[] = [];
  let pruning: NodeJS.Timeout | undefined;
  // The number of a group that has ended may go to someone else's.
  const prune = (): void => {
    if (!groups.every(exists)) onChange((groups = groups.filter(exists)));
  };
  const prototype = ChildProcess.prototype as ChildProcess & {
    spawn(options: { detached?: boolean }): unknown;
  };
  const { spawn } = prototype;
  prototype.spawn = function (options) {
    const result = spawn.call(this, options);
    if (options.detached && this.pid !== undefined) {
      onChange((groups = [...groups.filter(exists), this.pid]));
      this.once('exit', prune);
      pruning ??= setInterval(prune, PRUNE_MS).unref();
    }
    return result;
  };
}
