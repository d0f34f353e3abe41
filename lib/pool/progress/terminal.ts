import { readlinkSync } from 'node:fs';
import { attempt } from '../../attempt.js';
import { ancestors } from '../../process-table.js';

const LAUNCHER = /^(mpiexec|mpirun|orterun|orted|prterun|prted?|hydra_)/;

/** Where the outermost of the launchers above this process sends its errors. Only Linux tells. */
function launcherOutput(): string | undefined {
  let outermost: number | undefined;
  for (const { pid, name } of ancestors()) {
    if (!LAUNCHER.test(name)) break;
    outermost = pid;
  }
  return attempt(() => readlinkSync(`/proc/${outermost}/fd/2`));
}

/** Whether standard error ends on a terminal. Under a launcher it is a pipe, wherever it ends. */
export function reachesTerminal(): boolean {
  if (process.env.TERM === 'dumb') return false;
  return process.stderr.isTTY || /^\/dev\/(pts|tty)/.test(launcherOutput() ?? '');
}
