/** A draft's name says whose it is, so that a later save can remove what a killed process has left. */
import * as fs from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { attempt } from '../attempt.js';

const DRAFT = /^\.napmpi-(.*)-(\d+)-\w*\.tmp$/;
/** How long a draft may lie untouched if nobody here can tell whether its process lives. */
const LONGEST_IDLE_MS = 7 * 24 * 3600 * 1000;
/** A save reads about this many of the folder's names on average, however many it has. */
const NAMES_PER_SAVE = 256;

/** Where this process's id means something. Containers may share a host name, and each count ids anew. */
export function pidScope(): string {
  const host = hostname().replace(/[^\w.]/g, '_');
  try {
    const boot = fs.readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').slice(0, 8);
    return `${host}.${boot}.${fs.statSync('/proc/self/ns/pid').ino}`;
  } catch {
    return host;
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

export class DraftNames {
  private readonly scope = pidScope();
  /** For each large folder, the saves that may pass before it is listed again. */
  private readonly savesToSkip = new Map<string, number>();

  newName(): string {
    return `.napmpi-${this.scope}-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  }

  removeAbandoned(folder: string): void {
    let skip = (this.savesToSkip.get(folder) ?? 0) - 1;
    if (skip < 0) skip = Math.floor(this.clean(folder) / NAMES_PER_SAVE);
    if (skip > 0) this.savesToSkip.set(folder, skip);
    else this.savesToSkip.delete(folder);
  }

  /** Returns the number of names in the folder. It or a draft may be another user's, and the new draft depends on neither. */
  private clean(folder: string): number {
    const names = attempt(() => fs.readdirSync(folder)) ?? [];
    for (const name of names) {
      const [, scope, pid] = DRAFT.exec(name) ?? [];
      if (pid === undefined) continue;
      const path = join(folder, name);
      attempt(() => {
        const isAbandoned =
          scope === this.scope
            ? !isRunning(Number(pid))
            : Date.now() - fs.lstatSync(path).ctimeMs > LONGEST_IDLE_MS;
        if (isAbandoned) fs.unlinkSync(path);
      });
    }
    return names.length;
  }
}
