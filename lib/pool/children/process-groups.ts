import { type ChildProcess, spawn } from 'node:child_process';
import { attempt } from '../../attempt.js';

/**
 * Remembers the last line of its input, and kills those groups when the input ends. This process may have died before
 * it heard of a group, so it also kills those of the processes that Linux lists under the child, which is `$0`.
 */
const WATCH = `trap '' HUP INT TERM
while read -r line; do last=$line; done
[ -n "$last" ] || exit
read -r started < /proc/$0/task/$0/children
for pid in $started; do last="$last -$pid"; done
kill -s KILL -- $last`;

/** It may be empty. */
export const killGroup = (group: number): void => void attempt(() => process.kill(-group, 'SIGKILL'));

/**
 * The process groups of a child and of what its tasks have started, which must not outlive this process.
 * After a SIGKILL only another process can end them, and the child itself may be in a busy loop. So a shell watches
 * a pipe from this process. It is in a session of its own, where a launcher's signals do not reach it.
 */
export class ProcessGroups {
  private readonly watcher: ChildProcess;
  private groups: readonly number[] = [];

  constructor(private readonly childGroup: number) {
    this.watcher = spawn('/bin/sh', ['-c', WATCH, String(childGroup)], {
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
      env: {},
    });
    // Without a shell, the child still ends when it next looks at its socket.
    this.watcher.on('error', () => undefined).stdin?.on('error', () => undefined);
    this.setOthers([]);
  }

  setOthers(others: readonly number[]): void {
    this.groups = [this.childGroup, ...others];
    this.watcher.stdin?.write(`${this.groups.map((group) => -group).join(' ')}\n`);
  }

  /** Only the first call does anything, since the numbers may later be those of other groups. */
  kill(): void {
    if (this.groups.length === 0) return;
    this.groups.forEach(killGroup);
    this.groups = [];
    this.watcher.stdin?.end('\n');
  }
}
