/**
 * Keeps a second sweep off a checkpoint. Each makes a file beside it that names its process, and then looks for
 * those of others, so two cannot both miss each other. Locks of the kernel would not do: Node has none, and many
 * parallel file systems are mounted without them.
 */
import { createHash, randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { attempt } from '../../attempt.js';
import { isRunning, pidScope } from '../../files/abandoned-drafts.js';
import { statusOf } from '../../process-table.js';

/** A holder on another machine counts as dead if it leaves its file unchanged for so long. */
const SILENCE_MS = 8000;
const LOOK_MS = 100;

interface Holder {
  readonly path: string;
  readonly scope: string;
  readonly pid: number;
  readonly start: string;
}

/** Tells a process from a later one with its id. Undefined if it has ended. */
function startOf(pid: number): string | undefined {
  const status = statusOf(pid);
  return status ? status.startTime : isRunning(pid) ? '' : undefined;
}

const contentOf = (path: string): string | undefined => attempt(() => fs.readFileSync(path, 'latin1'));

/** It may stay, if it is another user's. */
const remove = (path: string): void => attempt(() => fs.rmSync(path, { force: true }));

export class Lock {
  /** While the lock is held, something must change this file every second. */
  readonly path: string;
  private readonly prefix: string;
  private readonly scope = pidScope();

  /** @param file A real path. */
  constructor(file: string) {
    this.prefix = `.napmpi-lock-${createHash('sha256').update(basename(file)).digest('hex').slice(0, 12)}-`;
    const own = [this.scope, process.pid, startOf(process.pid), randomBytes(4).toString('hex')];
    this.path = join(dirname(file), this.prefix + own.join('-'));
  }

  /** Returns who holds it, or else undefined, and then this does. It removes the files of dead holders. */
  async acquire(): Promise<string | undefined> {
    const dead = new Set<string>();
    for (;;) {
      for (const holder of this.others().filter(({ path }) => !dead.has(path))) {
        if (await this.isAlive(holder)) return this.describe(holder);
        remove(holder.path);
        dead.add(holder.path);
      }
      this.create();
      if (this.others().every(({ path }) => dead.has(path))) return undefined;
      // Another sweep has come in the same instant. One of the two will be first to try again.
      this.release();
      await sleep(LOOK_MS * Math.random());
    }
  }

  release(): void {
    remove(this.path);
  }

  /** Who may be holding it, without a wait. */
  holder(): string | undefined {
    const seemsAlive = (holder: Holder): boolean =>
      holder.scope === this.scope
        ? this.runsHere(holder)
        : Date.now() - (fs.statSync(holder.path, { throwIfNoEntry: false })?.mtimeMs ?? 0) < SILENCE_MS;
    const holder = this.others().find(seemsAlive);
    return holder && this.describe(holder);
  }

  private create(): void {
    try {
      fs.writeFileSync(this.path, '', { flag: 'wx' });
    } catch (error) {
      // The checkpoint may be writable where its folder is not.
      if (!['EACCES', 'EPERM', 'EROFS'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  }

  private others(): Holder[] {
    const folder = dirname(this.path);
    return fs.readdirSync(folder).flatMap((name) => {
      if (!name.startsWith(this.prefix) || name === basename(this.path)) return [];
      const [scope, pid, start] = name.slice(this.prefix.length).split('-');
      return { path: join(folder, name), scope, pid: Number(pid), start };
    });
  }

  private runsHere({ pid, start }: Holder): boolean {
    return [start, ''].includes(startOf(pid) ?? 'ended');
  }

  private async isAlive(holder: Holder): Promise<boolean> {
    if (holder.scope === this.scope) return this.runsHere(holder);
    // The clocks of two machines may differ, so the file's age tells nothing.
    const first = contentOf(holder.path);
    for (let waitedMs = 0; first !== undefined && waitedMs < SILENCE_MS; waitedMs += LOOK_MS) {
      await sleep(LOOK_MS);
      const now = contentOf(holder.path);
      if (now !== first) return now !== undefined;
    }
    return false;
  }

  private describe({ scope, pid }: Holder): string {
    return `process ${pid} on ${scope.split('.')[0].replaceAll('_', '-')}`;
  }
}
