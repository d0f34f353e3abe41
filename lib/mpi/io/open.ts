/** Opens a file twice on each rank: with Node, whose errors and sizes are true, and then with the library. */
import * as fs from 'node:fs';
import { attempt } from '../../attempt.js';
import type { Handle } from '../../binding/addon.js';
import { withoutSharedFilePointers } from '../../binding/compat/open-mpi.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { runtime } from '../../engine/state/runtime.js';
import type { SharedPath } from './shared-path.js';

const { O_RDONLY, O_WRONLY, O_RDWR, O_NONBLOCK, O_CREAT, O_EXCL } = fs.constants;
const MOST_TRIES = 20;

export interface Mode {
  readonly reads: boolean;
  readonly writes: boolean;
  /** The flags of open(2) that only the first rank uses, such as O_CREAT. */
  readonly creation: number;
  /** Whether it is an empty file that this call has just made. */
  readonly isDraft?: boolean;
}

export interface Opened {
  readonly descriptor: number;
  readonly handle: Handle;
}

/** Libraries take what precedes a colon for a file system's name, and Open MPI overflows on long paths. */
const suitsLibrary = (path: string): boolean => Buffer.byteLength(path) < 200 && !path.includes(':');

function openWithNode(path: string, { reads, writes }: Mode, creation: number): number {
  const access = writes ? (reads ? O_RDWR : O_WRONLY) : O_RDONLY;
  // Opening a pipe would wait for its other end.
  const descriptor = fs.openSync(path, access | O_NONBLOCK | creation);
  const stats = fs.fstatSync(descriptor);
  if (stats.isFile()) return descriptor;
  fs.closeSync(descriptor);
  const kind = stats.isDirectory() ? 'a folder' : 'a device or a pipe';
  throw new MpiError('MPI_ERR_BAD_FILE', `it is ${kind}; name a regular file`);
}

function openWithLibrary(shared: SharedPath, path: string, mode: Mode, creates: boolean): Handle {
  // Open MPI fails on a name of one letter.
  const name = path.includes('/') ? path : `./${path}`;
  const { team } = shared.peers;
  const open = (): Handle =>
    addon.fileOpen(team.handle, name, mode.reads, mode.writes, creates, shared.hints);
  return shared.together(mode.writes ? 'write' : 'read', () =>
    runtime.faults.makesFilePointers ? withoutSharedFilePointers(open) : open(),
  );
}

/** A file's stripes are fixed when it is made, so the library must make it. Returns whether it has. */
function createStriped(shared: SharedPath, path: string, mode: Mode): boolean {
  const isStriped = Object.keys(shared.hints).some((key) => /strip|layout/.test(key));
  if (!isStriped || !(mode.isDraft || mode.creation & O_CREAT) || shared.onAnyRank(!suitsLibrary(path)))
    return false;
  const permissions = shared.fromFirst('write', () => {
    if (!mode.isDraft && fs.existsSync(path)) return undefined;
    fs.closeSync(openWithNode(path, mode, mode.creation));
    const made = fs.statSync(path);
    fs.unlinkSync(fs.realpathSync.native(path));
    return made.mode;
  });
  if (permissions === undefined) return false;
  const handle = openWithLibrary(shared, path, mode, true);
  shared.together('write', () => addon.fileClose(handle));
  shared.onFirst('write', () => fs.chmodSync(path, permissions));
  return true;
}

function openOnce(shared: SharedPath, path: string, mode: Mode): Opened {
  const verb = mode.writes ? 'write' : 'read';
  const creation = createStriped(shared, path, mode) ? mode.creation & ~O_EXCL : mode.creation;
  let own: number | undefined;
  try {
    if (creation !== 0) shared.onFirst(verb, () => (own = openWithNode(path, mode, creation)));
    const descriptor = shared.together(verb, () => (own ??= openWithNode(path, mode, 0)));
    const name = suitsLibrary(path) ? path : `/dev/fd/${descriptor}`;
    return { descriptor, handle: openWithLibrary(shared, name, mode, false) };
  } catch (error) {
    if (own !== undefined) fs.closeSync(own);
    throw error;
  }
}

function wasReplaced(path: string, descriptor: number): boolean {
  const exactly = { bigint: true } as const;
  return attempt(() => fs.statSync(path, exactly).ino === fs.fstatSync(descriptor, exactly).ino) !== true;
}

/** Collective. If another job's save replaces the file meanwhile, it begins again, so that all ranks read one file. */
export function openOnAllRanks(shared: SharedPath, path: string, mode: Mode): Opened {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const opened = openOnce(shared, path, mode);
    if (mode.writes || !shared.onAnyRank(wasReplaced(path, opened.descriptor))) return opened;
    shared.together('read', () => closeBoth(opened));
  }
  throw new MpiError(
    'MPI_ERR_IO',
    `${shared.path}: it is replaced faster than it can be opened; save it less often`,
  );
}

/** Collective, once the ranks have met. */
export function closeBoth({ descriptor, handle }: Opened): void {
  try {
    addon.fileClose(handle);
  } finally {
    fs.closeSync(descriptor);
  }
}
