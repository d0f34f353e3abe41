import * as fs from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { attempt } from '../attempt.js';
import { DraftNames } from './abandoned-drafts.js';

const COPY_BYTES = 2 ** 22;
const STICKY = 0o1000;

const codeOf = (error: unknown): string => (error as NodeJS.ErrnoException).code ?? '';

/** Opens a file for as long as `use` runs. */
export function withDescriptor<T>(path: string, flags: string, use: (descriptor: number) => T): T {
  const descriptor = fs.openSync(path, flags);
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Puts the folder's names on the disk, so that a file that was made or renamed outlives a power cut. */
export function syncFolder(folder: string): void {
  try {
    withDescriptor(folder, 'r', fs.fsyncSync);
  } catch (error) {
    // Some file systems cannot sync a folder, and a folder may be writable but not readable.
    if (!['EINVAL', 'ENOTSUP', 'EBADF', 'EACCES', 'EPERM'].includes(codeOf(error))) throw error;
  }
}

/** The file that open(2) would write: the end of any chain of links, whether or not it exists yet. */
function followLinks(file: string): string {
  if (file.endsWith('/')) throw Object.assign(new Error(), { code: 'EISDIR' });
  const path = join(fs.realpathSync.native(dirname(file)), basename(file));
  if (!fs.lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  const next = fs.readlinkSync(path);
  // join() would cancel a `..` against a folder that may itself be a link.
  return followLinks(isAbsolute(next) ? next : `${dirname(path)}/${next}`);
}

function copyRange(from: number, to: number, start: number, end: number): void {
  const buffer = Buffer.allocUnsafe(COPY_BYTES);
  for (let position = start; position < end;) {
    const count = fs.readSync(from, buffer, 0, Math.min(COPY_BYTES, end - position), position);
    if (count === 0) throw Object.assign(new Error('it shrank while it was copied'), { code: 'EIO' });
    position += fs.writeSync(to, buffer, 0, count, position);
  }
}

/** The next contents of a file, which replace it in one step or not at all. */
export class Draft {
  private static readonly names = new DraftNames();

  /** An empty file to write to. It lies beside the file behind any link, since a rename is atomic only within a file system. */
  readonly path: string;
  private readonly target: string;

  /** Also removes the drafts that killed processes have left in the folder. */
  constructor(file: string) {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw Object.assign(new Error(), { code: 'EISDIR' });
    if (existing && !existing.isFile())
      throw Object.assign(new Error('it is a device or a pipe; name a regular file'), { code: 'EINVAL' });
    if (existing) fs.accessSync(file, fs.constants.W_OK);
    this.target = followLinks(file);
    Draft.names.removeAbandoned(dirname(this.target));
    this.path = join(dirname(this.target), Draft.names.newName());
    // The file may be private, so its draft is too, until it takes the file's permissions.
    fs.closeSync(fs.openSync(this.path, 'wx', existing ? 0o600 : 0o666));
  }

  /** The contents must be on the disk. The file keeps its permissions, its owner and its hard links. */
  commit(): void {
    const old = fs.statSync(this.target, { throwIfNoEntry: false });
    const hasOwner = old === undefined || this.takeOwner(old);
    const kept = old && (old.nlink > 1 || !hasOwner) ? this.linkTo(old) : undefined;
    if (old && kept) return this.commitInPlace(old, kept);
    if (old) fs.chmodSync(this.path, old.mode);
    this.rename(this.path);
  }

  /** Does nothing after `commit`. */
  discard(): void {
    fs.rmSync(this.path, { force: true });
  }

  private rename(from: string): void {
    fs.renameSync(from, this.target);
    syncFolder(dirname(this.target));
  }

  /** False if this process may not give the draft away. */
  private takeOwner({ uid, gid }: fs.Stats): boolean {
    const own = fs.statSync(this.path);
    try {
      if (own.uid !== uid || own.gid !== gid) fs.chownSync(this.path, uid, gid);
      return true;
    } catch {
      return false;
    }
  }

  /** Gives the old file another name, if it can. Only one process at a time gets that name. */
  private linkTo({ ino, uid }: fs.Stats): string | undefined {
    const folder = fs.statSync(dirname(this.target));
    // In a folder such as /tmp, nobody could remove the name again but the file's owner.
    if (folder.mode & STICKY && ![0, uid, folder.uid].includes(process.geteuid?.() ?? 0)) return undefined;
    const path = join(dirname(this.target), `.napmpi-inode-${ino}-link.tmp`);
    return attempt(() => {
      fs.linkSync(this.target, path);
      return path;
    });
  }

  /**
   * Only the old inode has the other links, or an owner whom we cannot set. So the draft stands in under
   * the file's name while its bytes are copied into that inode, and the name never shows half a file.
   */
  private commitInPlace(old: fs.Stats, kept: string): void {
    const copy = (from: number, to: number): void => {
      const { size } = fs.fstatSync(from);
      fs.chmodSync(this.path, old.mode);
      this.rename(this.path);
      try {
        // What needs new room goes first, since it can be taken back.
        copyRange(from, to, old.size, size);
        fs.fsyncSync(to);
      } catch (error) {
        fs.ftruncateSync(to, old.size);
        this.rename(kept);
        throw error;
      }
      copyRange(from, to, 0, Math.min(old.size, size));
      fs.ftruncateSync(to, size);
      fs.fsyncSync(to);
      this.rename(kept);
    };
    try {
      withDescriptor(this.path, 'r', (from) => withDescriptor(kept, 'r+', (to) => copy(from, to)));
    } finally {
      fs.rmSync(kept, { force: true });
    }
  }
}

/** Replaces a file with what `write` puts into the descriptor, or leaves it as it was. */
export function writeAtomically(file: string, write: (descriptor: number) => void): void {
  const draft = new Draft(file);
  try {
    withDescriptor(draft.path, 'r+', (descriptor) => {
      write(descriptor);
      fs.fsyncSync(descriptor);
    });
    draft.commit();
  } finally {
    draft.discard();
  }
}
