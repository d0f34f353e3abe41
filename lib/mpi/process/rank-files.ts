/** Where a launcher has no socket to look at, a file marks that a process has started MPI on a rank. */
import { closeSync, mkdirSync, openSync, readFileSync, readdirSync, rmSync } from 'node:fs';

/** False only if the file is there already. */
export function claimFile(path: string): boolean {
  try {
    closeSync(openSync(path, 'wx'));
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'EEXIST';
  }
}

/** The inode of each listening socket, by its port. Unlike ports, inodes do not come round again. */
function listeners(): Map<number, string> {
  const LISTEN = '0A';
  const rows = readFileSync('/proc/net/tcp', 'latin1')
    .split('\n')
    .map((line) => line.trim().split(/ +/));
  return new Map(
    rows.filter((row) => row[3] === LISTEN).map((row) => [parseInt(row[1].slice(-4), 16), row[9]]),
  );
}

/** For a launcher that listens on `port`. It removes no files, so each claim removes those of ended jobs. */
export function claimAtPort(port: number, rank: number): boolean {
  const folder = `${process.env.TMPDIR || '/tmp'}/napmpi-claims-${process.getuid?.()}`;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    // In this order, no claim is newer than the list of sockets.
    const [names, inodes] = [readdirSync(folder), listeners()];
    const isLive = (name: string): boolean => name.startsWith(`${inodes.get(parseInt(name.split('.')[1]))}.`);
    for (const name of names.filter((each) => /^\d+\.\d+\.\d+$/.test(each) && !isLive(each)))
      rmSync(`${folder}/${name}`, { force: true });
    return !inodes.has(port) || claimFile(`${folder}/${inodes.get(port)}.${port}.${rank}`);
  } catch {
    // Without the means to tell, this is taken to be the first.
    return true;
  }
}
