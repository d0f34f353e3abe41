import * as fs from 'node:fs';
import { getSystemErrorName } from 'node:util';
import { releaseLocks } from '../../binding/compat/romio.js';
import { BYTE } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { type OpenHandle, openHandles } from '../../engine/state/open-handles.js';
import { Draft } from '../../files/draft.js';
import type { Verb } from './errors.js';
import { type Mode, type Opened, closeBoth, openOnAllRanks } from './open.js';
import { type Ranges, bytesOf, encodeRanges, oneRange, positionOf } from './ranges.js';
import type { SharedPath } from './shared-path.js';
import { STRIPE_BYTES, TwoPhase } from './two-phase.js';

/** Counts are C ints, and Linux moves less than 2 GiB in one call. */
const LONGEST_MOVE = 2 ** 30;
/** Reading this much takes less time than an exchange with other ranks. */
const LONGEST_SIEVED = 64 * 1024;

const spanOf = (ranges: Ranges): number => positionOf(ranges, ranges.bytes - 1) + 1 - ranges.position;

/** Whether to read all from a block's first byte to its last, and pick the block out of that (data sieving). */
const sieves = (verb: Verb, ranges: Ranges): boolean =>
  verb === 'read' && ranges.loops.length > 0 && spanOf(ranges) <= LONGEST_SIEVED;

/** @internal The reads and writes of a file that all ranks have open. Their arguments have been checked. */
export class OpenFile implements OpenHandle {
  closed = false;
  /** The hints that were given, and those that the library has added. */
  readonly hints: Readonly<Record<string, string>>;
  private readonly opened: Opened;
  /** Where this rank's writes reach to. */
  private writtenEnd = 0;

  /** Collective. Errors name the shared path, which a draft's differs from. */
  constructor(
    readonly shared: SharedPath,
    path: string,
    readonly mode: Mode,
  ) {
    this.opened = openOnAllRanks(shared, path, mode);
    this.hints = Object.freeze(Object.assign(addon.fileHints(this.opened.handle), shared.hints));
    openHandles.add(this);
  }

  get descriptor(): number {
    return this.opened.descriptor;
  }

  get size(): number {
    const size = addon.currentFileSize(this.descriptor);
    return size >= 0 ? size : fs.fstatSync(this.descriptor).size;
  }

  /** Throws what a write there would run into, where the file system can tell beforehand. */
  reserve(position: number, bytes: number): void {
    const { size, blocks } = fs.fstatSync(this.descriptor);
    // Within a file that has no holes, the space is there.
    if (bytes === 0 || (position + bytes <= size && blocks * 512 >= size)) return;
    const errno = addon.reserveDiskSpace(this.descriptor, position, bytes);
    if (errno === 0) return;
    const code = getSystemErrorName(-errno);
    throw Object.assign(new Error(code), { code });
  }

  /** Moves a block, which begins at the start of `data`, on this rank alone. */
  move(verb: Verb, data: TypedArray, ranges: Ranges): void {
    const { position, rangeBytes } = ranges;
    if (sieves(verb, ranges)) {
      const span = Buffer.allocUnsafe(spanOf(ranges));
      this.move(verb, span, oneRange(position, span.length));
      const block = bytesOf(data, { skipped: 0, bytes: ranges.bytes });
      return addon.copyFromRanges(encodeRanges(ranges), 0, block, span, position);
    }
    for (let done = 0; done < ranges.bytes;) {
      const bytes = Math.min(rangeBytes - (done % rangeBytes), LONGEST_MOVE);
      done += this.moveSome(verb, data, done, bytes, positionOf(ranges, done));
    }
  }

  /** On this rank alone. */
  write(bytes: Uint8Array, position: number): void {
    this.move('write', bytes, oneRange(position, bytes.length));
  }

  /** Collective. @param areAdjacent Whether the ranks' blocks are known to leave no gap between them. */
  moveAll(verb: Verb, data: TypedArray, ranges: Ranges, areAdjacent: boolean = false): void {
    const { shared } = this;
    if (!shared.onAnyRank(this.needsTwoPhases(verb, ranges)))
      return shared.together(verb, () => this.move(verb, data, ranges));
    const transfer = new TwoPhase(
      shared.peers,
      (each, bytes, position) => this.move(each, bytes, oneRange(position, bytes.length)),
      data,
      ranges,
      shared.hints,
    );
    shared.together(verb, () => (verb === 'read' ? transfer.read() : transfer.write(areAdjacent)));
  }

  /** Collective, once the ranks have met. */
  truncate(size: number): void {
    this.shared.onFirst('write', () => fs.ftruncateSync(this.descriptor, size));
    this.writtenEnd = Math.min(this.writtenEnd, size);
  }

  /** Collective. The system's own call reports the writes that failed later, as on NFS. */
  sync(): void {
    if (!this.mode.writes) return;
    this.shared.together('write', () => {
      fs.fsyncSync(this.descriptor);
      // Another process may cut any other file short.
      if (this.mode.isDraft && this.size < this.writtenEnd) {
        const problem = `only ${this.size} of ${this.writtenEnd} bytes have reached the disk; check its free space`;
        throw new MpiError('MPI_ERR_IO', problem);
      }
    });
  }

  /** Collective, once the ranks have met. */
  close(): void {
    this.shared.together(this.mode.writes ? 'write' : 'read', () => this.release());
  }

  release(): void {
    this.closed = true;
    openHandles.delete(this);
    closeBoth(this.opened);
  }

  private needsTwoPhases(verb: Verb, ranges: Ranges): boolean {
    const wish = this.shared.hints.collective_buffering ?? this.hints[`romio_cb_${verb}`];
    if (wish === 'true' || wish === 'enable') return true;
    if (wish === 'false' || wish === 'disable') return false;
    return ranges.loops.length > 0 && ranges.rangeBytes < STRIPE_BYTES && !sieves(verb, ranges);
  }

  /** Returns how many it has moved. Where the library moves none, the system's call tells why. */
  private moveSome(verb: Verb, data: TypedArray, skipped: number, bytes: number, position: number): number {
    const move = verb === 'read' ? addon.fileRead : addon.fileWrite;
    let moved = move(this.opened.handle, data, skipped, bytes, BYTE, position);
    if (!(moved > 0 && moved <= bytes))
      moved = this.moveWithNode(verb, bytesOf(data, { skipped, bytes }), position);
    if (moved === 0)
      throw new MpiError('MPI_ERR_IO', `cannot ${verb}: the file ends before byte ${position}`);
    if (verb === 'write') this.writtenEnd = Math.max(this.writtenEnd, position + moved);
    return moved;
  }

  private moveWithNode(verb: Verb, bytes: Uint8Array, position: number): number {
    const { descriptor } = this;
    try {
      return verb === 'read'
        ? fs.readSync(descriptor, bytes, 0, bytes.length, position)
        : fs.writeSync(descriptor, bytes, 0, bytes.length, position);
    } finally {
      releaseLocks(descriptor, verb);
    }
  }
}

function withFile<T>(file: OpenFile, use: (file: OpenFile) => T): T {
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** @internal Collective. If `read` throws, it must do so on all ranks. */
export function withFileToRead<T>(shared: SharedPath, read: (file: OpenFile) => T): T {
  return withFile(new OpenFile(shared, shared.path, { reads: true, writes: false, creation: 0 }), read);
}

/**
 * @internal Collective. Has `write` fill a draft, which takes the file's name only when all of it is on the
 * disk. If `write` throws, it must do so on all ranks.
 */
export function withDraft<T>(shared: SharedPath, write: (file: OpenFile) => T): T {
  const draft = shared.onFirst('write', () => new Draft(shared.path));
  try {
    const path = shared.peers.bcastValue(draft?.path, 0) as string;
    const mode = { reads: true, writes: true, creation: 0, isDraft: true };
    const result = withFile(new OpenFile(shared, path, mode), (file) => {
      const written = write(file);
      file.sync();
      return written;
    });
    shared.onFirst('write', () => draft?.commit());
    return result;
  } catch (error) {
    // A rank that threw any sooner could end the job before the draft is gone.
    shared.onFirst('write', () => draft?.discard());
    throw error;
  }
}
