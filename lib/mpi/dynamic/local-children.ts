/**
 * The processes of one spawn that run on the root's machine. Not every launcher tells a parent that a child has
 * failed, so each lists its process ID in a file, and the addon's watchdog looks after them.
 */
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { shellWord } from '../../binding/cures.js';
import { addon } from '../../binding/load.js';
import { statusOf } from '../../process-table.js';

export class LocalChildren {
  /** It lasts until `started`. */
  readonly folder = mkdtempSync(join(tmpdir(), 'napmpi-spawn-'));
  private readonly file = join(this.folder, 'children');
  private list: number | undefined = openSync(this.file, 'a+');
  private startTimes: [pid: number, time: string | undefined][] = [];

  constructor() {
    addon.watchSpawned(this.list as number, true);
  }

  /**
   * The lines that list a child, prepare it and run its command.
   * @param mixed Another program does not say how it ends, nor notice that a lone parent has died, so the shell stays.
   */
  script(preparation: readonly string[], command: string, mixed: boolean, lone: boolean): string[] {
    const { pid } = process;
    // Only on this machine, and among the same process IDs, do both paths lead to one file.
    const list = `/proc/${pid}/fd/${this.list}`;
    const listed = [
      `napmpi_list=`,
      `[ ${list} -ef ${shellWord(this.file)} ] && napmpi_list=1 && echo $$ >>${list}`,
      ...preparation,
    ];
    if (!mixed) return [...listed, `exec ${command}`];
    const guard = `(while kill -0 ${pid} && kill -0 $napmpi_child; do sleep 0.2; done; kill -0 ${pid} || kill -9 $napmpi_child)`;
    return [
      ...listed,
      `[ "$napmpi_list" ] || exec ${command}`,
      `${command} & napmpi_child=$!`,
      ...(lone ? [`${guard} >/dev/null 2>&1 &`] : []),
      // The shell keeps the list open as its input, since the parent may have closed it by the end.
      `{ wait $napmpi_child && echo -$$ >&0; } 0>>${list}`,
    ];
  }

  /** Call it when the library's call has returned. */
  started(): void {
    const pids = readFileSync(this.file, 'latin1').split('\n').map(Number);
    this.startTimes = pids.filter((pid) => pid > 0).map((pid) => [pid, statusOf(pid)?.startTime]);
    rmSync(this.folder, { recursive: true, force: true });
  }

  stopWatching(): void {
    if (this.list === undefined) return;
    addon.watchSpawned(this.list, false);
    closeSync(this.list);
    this.list = undefined;
  }

  get running(): boolean {
    return this.startTimes.some(([pid, time]) => time !== undefined && statusOf(pid)?.startTime === time);
  }
}
