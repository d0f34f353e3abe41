import { constants, ftruncateSync } from 'node:fs';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { observation, observed } from '../../engine/observer.js';
import { requireRunning } from '../../engine/state/runtime.js';
import { checkArray, checkChoice, checkWhole } from '../core/arguments.js';
import { type Peers, withOwnPeers } from '../core/peers.js';
import { type Elements, type Target, packed, targetOf } from '../datatype/views.js';
import type { Verb } from './errors.js';
import { type Mode, OpenFile } from './open-file.js';
import { Site } from './site.js';

const FLAGS = ['r', 'r+', 'w', 'w+', 'wx', 'wx+', 'a', 'a+', 'ax', 'ax+'] as const;

/** As in `node:fs`. With `a`, ordered calls begin at the end, and the others still go where they are told. */
export type FileFlags = (typeof FLAGS)[number];

function modeOf(flags: FileFlags): Mode {
  checkChoice('flags', flags, FLAGS);
  const when = (pattern: RegExp, flag: number): number => (pattern.test(flags) ? flag : 0);
  return {
    reads: /[r+]/.test(flags),
    writes: flags !== 'r',
    creation: when(/[wa]/, constants.O_CREAT) | when(/w/, constants.O_TRUNC) | when(/x/, constants.O_EXCL),
  };
}

/**
 * A file that all ranks of a communicator have open (MPI_File), from `openFile`. Positions count bytes.
 * Reads return the number of elements read, which is less than asked for only at the end of the file.
 */
export class MpiFile implements Disposable {
  readonly path: string;
  private readonly site: Site;
  private readonly file: OpenFile;
  private next = 0;

  /** @internal */
  constructor(site: Site, flags: FileFlags) {
    this.path = site.path;
    this.site = site;
    this.file = new OpenFile(site, site.path, modeOf(flags));
    if (flags.startsWith('a')) this.next = site.peers.allreduce(this.file.size, { op: 'max' });
  }

  /** In bytes (MPI_File_get_size). */
  get size(): number {
    this.requireOpen();
    return this.site.alone('read', () => this.file.size);
  }

  /** Where the next ordered call begins (MPI_File_get_position_shared). */
  get position(): number {
    return this.next;
  }

  /** Writes all of `data`, on this rank alone (MPI_File_write_at). */
  writeAt(data: Elements, position: number): void {
    if (observation.due) return observed('writeAt', this.writeAt.bind(this), data, position);
    this.requireOpen();
    this.site.alone('write', () => {
      const array = this.source(data, position);
      this.file.move('write', array, array.byteLength, position);
    });
  }

  /** Fills `into`, on this rank alone (MPI_File_read_at). */
  readAt(into: Elements, position: number): number {
    if (observation.due) return observed('readAt', this.readAt.bind(this), into, position);
    this.requireOpen();
    return this.site.alone('read', () => {
      const { array, deliver } = this.target(into, position);
      const count = this.available(array, position);
      this.file.move('read', array, count * array.BYTES_PER_ELEMENT, position);
      deliver(count);
      return count;
    });
  }

  /** Collective. `writeAt` that lets the library join the ranks' ranges (MPI_File_write_at_all). */
  writeAtAll(data: Elements, position: number): void {
    if (observation.due) return observed('writeAtAll', this.writeAtAll.bind(this), data, position);
    const array = this.collectively('writeAtAll()', 'write', () => {
      const source = this.source(data, position);
      this.file.reserve(position, source.byteLength);
      return source;
    });
    this.file.moveAll('write', array, array.byteLength, position);
  }

  /** Collective. `readAt` that lets the library join the ranks' ranges (MPI_File_read_at_all). */
  readAtAll(into: Elements, position: number): number {
    if (observation.due) return observed('readAtAll', this.readAtAll.bind(this), into, position);
    const { array, deliver } = this.collectively('readAtAll()', 'read', () => this.target(into, position));
    // Only now have all ranks' earlier writes ended.
    const count = this.site.together('size', 'read', () => this.available(array, position));
    this.file.moveAll('read', array, count * array.BYTES_PER_ELEMENT, position);
    deliver(count);
    return count;
  }

  /** Collective. Writes the ranks' arrays, of any lengths, in rank order from `position` (MPI_File_write_ordered). */
  writeOrdered(data: Elements): void {
    if (observation.due) return observed('writeOrdered', this.writeOrdered.bind(this), data);
    const array = this.collectively('writeOrdered()', 'write', () => this.source(data, this.next));
    this.writeAtAll(array, this.turnOf(array));
    this.advance(array.byteLength);
  }

  /** Collective. Fills the ranks' arrays in rank order from `position` (MPI_File_read_ordered). */
  readOrdered(into: Elements): number {
    if (observation.due) return observed('readOrdered', this.readOrdered.bind(this), into);
    const { array, deliver } = this.collectively('readOrdered()', 'read', () => this.target(into, this.next));
    const count = this.readAtAll(array, this.turnOf(array));
    this.advance(count * array.BYTES_PER_ELEMENT);
    deliver(count);
    return count;
  }

  /** Collective. Sets `position` (MPI_File_seek_shared). */
  seek(position: number): void {
    if (observation.due) return observed('seek', this.seek.bind(this), position);
    this.collectively(`seek(${String(position)})`, 'read', () => checkWhole('position', position, 0));
    this.next = position;
  }

  /** Collective. Cuts the file to `size` bytes, or extends it with zeros (MPI_File_set_size). */
  truncate(size: number): void {
    if (observation.due) return observed('truncate', this.truncate.bind(this), size);
    this.collectively(`truncate(${String(size)})`, 'write', () => {
      checkWhole('size', size, 0);
      this.requireAccess('write');
    });
    this.site.onFirst('truncate', 'write', () => ftruncateSync(this.file.descriptor, size));
  }

  /** Collective. Puts all ranks' writes on the disk, where all ranks see them (MPI_File_sync). */
  sync(): void {
    if (observation.due) return observed('sync', this.sync.bind(this));
    this.collectively('sync()', 'write', () => undefined);
    this.file.sync();
  }

  /** Collective (MPI_File_close). Files that are still open when MPI ends are closed then. */
  close(): void {
    if (observation.due) return observed('close', this.close.bind(this));
    if (this.file.closed) return;
    this.collectively('close()', 'write', () => undefined);
    try {
      this.file.close();
    } finally {
      this.site.peers.free();
    }
  }

  [Symbol.dispose](): void {
    this.close();
  }

  private requireOpen(): void {
    requireRunning();
    if (this.file.closed)
      throw new MpiError('MPI_ERR_FILE', `${this.path}: it has been closed; close it after its last use`);
  }

  private requireAccess(verb: Verb): void {
    if (verb === 'read' ? this.file.mode.reads : this.file.mode.writes) return;
    const cure = verb === 'read' ? 'add + to the flags' : "open it with 'r+'";
    throw new MpiError('MPI_ERR_ACCESS', `it was not opened to ${verb}; ${cure}`);
  }

  /** The ranks meet here, where waits are watched, before they block in the library. */
  private collectively<T>(call: string, verb: Verb, check: () => T): T {
    this.requireOpen();
    return this.site.together(call, verb, check);
  }

  private source(data: Elements, position: number): TypedArray {
    const array = packed('data', data);
    this.check('write', array, position);
    return array;
  }

  private target(into: Elements, position: number): Target<TypedArray> {
    const target = targetOf('into', into);
    this.check('read', target.array, position);
    return target;
  }

  private check(verb: Verb, array: TypedArray, position: number): void {
    checkArray(verb === 'read' ? 'into' : 'data', array);
    checkWhole('position', position, 0, Number.MAX_SAFE_INTEGER - array.byteLength);
    this.requireAccess(verb);
    observation.observer?.onAccess(array.byteLength);
  }

  /** Libraries miscount at the end of a file, so they are never asked for more than there is. */
  private available(into: TypedArray, position: number): number {
    const left = Math.max(0, this.file.size - position);
    return Math.min(into.length, Math.floor(left / into.BYTES_PER_ELEMENT));
  }

  private turnOf(array: TypedArray): number {
    return this.next + (this.site.peers.exscan(array.byteLength) ?? 0);
  }

  private advance(bytes: number): void {
    this.next += this.site.peers.allreduce(bytes, { op: 'sum' });
  }
}

/** @internal */
export function openFile(parent: Peers, path: string | URL, flags: FileFlags): MpiFile {
  return withOwnPeers(parent, 'openFile()', (peers) => {
    const site = new Site(peers, 'openFile()', path);
    site.together(`openFile() with flags ${String(flags)}`, 'read', () => modeOf(flags));
    return new MpiFile(site, flags);
  });
}
