import { constants } from 'node:fs';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { observation, observed } from '../../engine/observer.js';
import { requireRunning } from '../../engine/state/runtime.js';
import {
  checkArray,
  checkChoice,
  checkOptions,
  checkWhole,
  describeValue,
  wholeNumbers,
} from '../core/arguments.js';
import { type Peers, together, withOwnPeers } from '../core/peers.js';
import { type Elements, type Target, packed, targetOf } from '../datatype/views.js';
import { product } from '../topology/grid.js';
import { checkApart, checkBlock, checkLength, listed } from './blocks.js';
import { type Verb, formatError } from './errors.js';
import type { FileOptions } from './hints.js';
import { OpenFile, withDraft } from './open-file.js';
import type { Mode } from './open.js';
import { type Subarray, type Ranges, locate, oneRange } from './ranges.js';
import { SharedPath } from './shared-path.js';

const FLAGS = ['r', 'r+', 'w', 'w+', 'wx', 'wx+', 'a', 'a+', 'ax', 'ax+'] as const;

/** As in `node:fs`. With `a`, ordered calls begin at the end, and the others still go where they are told. */
export type FileFlags = (typeof FLAGS)[number];

/** A block of an array that lies in a file as bare elements, in this machine's byte order. */
export interface FileBlockOptions {
  /** The whole array's length along each axis; the last varies fastest. For a Fortran array, reverse all three lists. */
  readonly shape: ArrayLike<number>;
  /** Where this rank's block begins along each axis. By default at the first element. */
  readonly start?: ArrayLike<number>;
  /** The block's length along each axis. By default it reaches to the end. */
  readonly size?: ArrayLike<number>;
  /** Where the whole array begins in the file, in bytes. Default 0. */
  readonly position?: number;
}

/** Where a block lies, and where its whole array does. */
interface PlacedBlock {
  readonly block: Subarray;
  readonly ranges: Ranges;
  readonly shape: readonly number[];
  readonly position: number;
  readonly arrayBytes: number;
}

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
  private readonly shared: SharedPath;
  private readonly file: OpenFile;
  private next = 0;

  /** @internal */
  constructor(file: OpenFile, appends: boolean = false) {
    this.path = file.shared.path;
    this.shared = file.shared;
    this.file = file;
    if (appends) this.next = file.shared.peers.allreduce(file.size, { op: 'max' });
  }

  /** The hints that it was opened with, and those that the library has added (MPI_File_get_info). */
  get hints(): Readonly<Record<string, string>> {
    return this.file.hints;
  }

  /** In bytes (MPI_File_get_size). */
  get size(): number {
    this.requireOpen();
    return this.shared.alone('read', () => this.file.size);
  }

  /** Where the next ordered call begins (MPI_File_get_position_shared). */
  get position(): number {
    return this.next;
  }

  /** Writes all of `data`, on this rank alone (MPI_File_write_at). */
  writeAt(data: Elements, position: number): void {
    if (observation.due) return observed('writeAt', this.writeAt.bind(this), data, position);
    this.requireOpen();
    this.shared.alone('write', () => {
      const array = this.source(data, position);
      this.file.move('write', array, oneRange(position, array.byteLength));
    });
  }

  /** Fills `into`, on this rank alone (MPI_File_read_at). */
  readAt(into: Elements, position: number): number {
    if (observation.due) return observed('readAt', this.readAt.bind(this), into, position);
    this.requireOpen();
    return this.shared.alone('read', () => {
      const { array, deliver } = this.target(into, position);
      const count = this.available(array, position);
      this.file.move('read', array, oneRange(position, count * array.BYTES_PER_ELEMENT));
      deliver(count);
      return count;
    });
  }

  /** Collective. `writeAt` that fails on all ranks if on any, and joins their ranges if a hint asks (MPI_File_write_at_all). */
  writeAtAll(data: Elements, position: number): void {
    if (observation.due) return observed('writeAtAll', this.writeAtAll.bind(this), data, position);
    const array = this.collectively('writeAtAll()', 'write', () => {
      const source = this.source(data, position);
      this.file.reserve(position, source.byteLength);
      return source;
    });
    this.file.moveAll('write', array, oneRange(position, array.byteLength));
  }

  /** Collective. `readAt` that fails on all ranks if on any, and joins their ranges if a hint asks (MPI_File_read_at_all). */
  readAtAll(into: Elements, position: number): number {
    if (observation.due) return observed('readAtAll', this.readAtAll.bind(this), into, position);
    const { array, deliver } = this.collectively('readAtAll()', 'read', () => this.target(into, position));
    // Only now have all ranks' earlier writes ended.
    const count = this.shared.together('read', () => this.available(array, position));
    this.file.moveAll('read', array, oneRange(position, count * array.BYTES_PER_ELEMENT));
    deliver(count);
    return count;
  }

  /** Collective. Writes the ranks' arrays, of any lengths, in rank order from `position` (MPI_File_write_ordered). */
  writeOrdered(data: Elements): void {
    if (observation.due) return observed('writeOrdered', this.writeOrdered.bind(this), data);
    const array = this.collectively('writeOrdered()', 'write', () => this.source(data, this.next));
    this.writeAtAll(array, this.orderedPosition(array));
    this.advance(array.byteLength);
  }

  /** Collective. Fills the ranks' arrays in rank order from `position` (MPI_File_read_ordered). */
  readOrdered(into: Elements): number {
    if (observation.due) return observed('readOrdered', this.readOrdered.bind(this), into);
    const { array, deliver } = this.collectively('readOrdered()', 'read', () => this.target(into, this.next));
    const count = this.readAtAll(array, this.orderedPosition(array));
    this.advance(count * array.BYTES_PER_ELEMENT);
    deliver(count);
    return count;
  }

  /**
   * Collective. Writes each rank's block of one array. Blocks must not overlap, and the bytes between them stay
   * as they are (MPI_File_set_view with a subarray, and MPI_File_write_all).
   */
  writeBlock(data: Elements, options: FileBlockOptions): void {
    if (observation.due) return observed('writeBlock', this.writeBlock.bind(this), data, options);
    const array = this.collectively('writeBlock()', 'write', () => this.source(data, 0));
    const { block, ranges, shape, position, arrayBytes } = this.place('write', array, options);
    const blocks = this.shared.peers.allgatherValue(block);
    const fillsArray = blocks.reduce((sum, { size }) => sum + product(size), 0) === product(shape);
    this.shared.together('write', () =>
      checkApart(blocks, this.shared.peers.rank, 'write each element once'),
    );
    if (fillsArray) this.shared.onFirst('write', () => this.file.reserve(position, arrayBytes));
    this.file.moveAll('write', array, ranges, fillsArray);
  }

  /**
   * Collective. Fills `into` with this rank's block of one array, all of which must be in the file. Blocks may
   * overlap (MPI_File_set_view with a subarray, and MPI_File_read_all).
   */
  readBlock(into: Elements, options: FileBlockOptions): void {
    if (observation.due) return observed('readBlock', this.readBlock.bind(this), into, options);
    const { array, deliver } = this.collectively('readBlock()', 'read', () => this.target(into, 0));
    const { ranges, shape, position, arrayBytes } = this.place('read', array, options);
    this.shared.onFirst('read', () => {
      const [{ size }, end] = [this.file, position + arrayBytes];
      if (size < end)
        throw formatError(
          `it has ${size} bytes, but an array of shape ${listed(shape)} at position ${position} needs ${end}`,
        );
    });
    this.file.moveAll('read', array, ranges);
    deliver();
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
    this.file.truncate(size);
  }

  /** Collective. Puts all ranks' writes on the disk, where all ranks see them (MPI_File_sync). */
  sync(): void {
    if (observation.due) return observed('sync', this.sync.bind(this));
    this.collectively('sync()', 'write', () => undefined);
    this.file.sync();
  }

  /** Collective (MPI_File_close). Files that are still open when MPI ends are closed then, and that of `replaceFile` when its function returns. */
  close(): void {
    if (observation.due) return observed('close', this.close.bind(this));
    if (this.file.closed || this.file.mode.isDraft) return;
    this.collectively('close()', 'write', () => undefined);
    try {
      this.file.close();
    } finally {
      this.shared.peers.free();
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

  /** Collective. */
  private place(verb: Verb, array: TypedArray, options: FileBlockOptions): PlacedBlock {
    const describe = ({ shape, position }: PlacedBlock): string =>
      `${verb}Block() of ${array.BYTES_PER_ELEMENT}-byte elements, shape ${listed(shape)}, position ${position}`;
    const check = (): PlacedBlock => {
      checkOptions(options, ['shape', 'start', 'size', 'position']);
      const shape = wholeNumbers('shape', options.shape, undefined, 0);
      const { position = 0 } = options;
      const arrayBytes = product(shape) * array.BYTES_PER_ELEMENT;
      if (!Number.isSafeInteger(arrayBytes))
        throw new RangeError(`shape ${listed(shape)} is too large for a file`);
      checkWhole('position', position, 0, Number.MAX_SAFE_INTEGER - arrayBytes);
      const block = checkBlock(shape, options.start, options.size);
      checkLength(verb === 'read' ? 'into' : 'data', array.length, block.size);
      const ranges = locate(position, array.BYTES_PER_ELEMENT, shape, block);
      return { block, ranges, shape, position, arrayBytes };
    };
    return this.shared.together(verb, check, describe);
  }

  private requireAccess(verb: Verb): void {
    if (verb === 'read' ? this.file.mode.reads : this.file.mode.writes) return;
    const cure = verb === 'read' ? 'add + to the flags' : "open it with 'r+'";
    throw new MpiError('MPI_ERR_ACCESS', `it was not opened to ${verb}; ${cure}`);
  }

  /** Each collective call begins here, where waits are watched, before the ranks block in the library. */
  private collectively<T>(call: string, verb: Verb, check: () => T): T {
    this.requireOpen();
    // The other ranks may have left replaceFile's function with that error.
    if (this.file.mode.isDraft && this.shared.failure) throw this.shared.failure;
    return this.shared.together(verb, check, () => call);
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

  private orderedPosition(array: TypedArray): number {
    return this.next + (this.shared.peers.exscan(array.byteLength) ?? 0);
  }

  private advance(bytes: number): void {
    this.next += this.shared.peers.allreduce(bytes, { op: 'sum' });
  }
}

/** @internal */
export function openFile(parent: Peers, path: string | URL, flags: FileFlags, options: FileOptions): MpiFile {
  return withOwnPeers(parent, 'openFile()', (peers) => {
    const shared = new SharedPath(peers, 'openFile()', path, options);
    const mode = shared.together(
      'read',
      () => modeOf(flags),
      () => `openFile() with flags ${String(flags)}`,
    );
    return new MpiFile(new OpenFile(shared, shared.path, mode), flags.startsWith('a'));
  });
}

/** Collective. A rank on which `write` throws meets the others in whichever call of the file they have reached. */
function runWriter<T>(file: OpenFile, write: (file: MpiFile) => T): T {
  const { shared } = file;
  let finish: () => T;
  try {
    const result = write(new MpiFile(file));
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function')
      throw new TypeError(
        `${shared.path}: write must finish before it returns, but it returned a promise; do not make it async`,
      );
    finish = () => {
      if (shared.failure) throw shared.failure;
      return result;
    };
  } catch (error) {
    finish = () => {
      throw error;
    };
  }
  return shared.failure ? finish() : together(shared.peers, 'the end of replaceFile()', finish);
}

/** @internal */
export function replaceFile<T>(
  parent: Peers,
  path: string | URL,
  write: (file: MpiFile) => T,
  options: FileOptions,
): T {
  return withOwnPeers(parent, 'replaceFile()', (peers) => {
    const shared = new SharedPath(peers, 'replaceFile()', path, options);
    shared.together('write', () => {
      if (typeof write !== 'function')
        throw new TypeError(`write must be a function that takes the file, but is ${describeValue(write)}`);
    });
    const result = withDraft(shared, (file) => runWriter(file, write));
    peers.free();
    return result;
  });
}
