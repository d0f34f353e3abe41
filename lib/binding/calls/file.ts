import type { TypedArray } from '../datatypes.js';
import type { Handle, Info, Span } from './arguments.js';

/** `ranges` is from `encodeRanges`. */
export interface Files {
  fileOpen(
    comm: Handle,
    path: string,
    reads: boolean,
    writes: boolean,
    creates: boolean,
    hints: Info,
  ): Handle;
  fileHints(file: Handle): Info;
  fileClose(file: Handle): void;
  /** Returns the elements moved, and 0 after an error. */
  fileRead(file: Handle, ...rest: [...Span, position: number]): number;
  fileWrite: Files['fileRead'];

  /** Leaves the file's size as it is. Returns the errno that a write would meet, or 0. */
  reserveDiskSpace(descriptor: number, position: number, bytes: number): number;
  /** Past any cache of a network file system, or -1 if the system has no call for that. */
  currentFileSize(descriptor: number): number;

  /** `part` holds a block's bytes after its first `skipped`, and `buffer` the file's from `position`. */
  copyToRanges(
    ranges: Float64Array,
    skipped: number,
    part: Uint8Array,
    buffer: Uint8Array,
    position: number,
  ): void;
  copyFromRanges: Files['copyToRanges'];

  /** What a block adds, by exclusive or, to the CRC-32 of the zeros that end at `end`. It is signed. */
  crcOfRanges(ranges: Float64Array, block: TypedArray, end: number): number;
  crcOfZeros(bytes: number): number;
  startInflating(): Handle;
  /** `counts` gets the bytes taken and the bytes given. Returns false if the stream is damaged. */
  inflateSome(inflater: Handle, input: Uint8Array, output: Uint8Array, counts: Uint32Array): boolean;
  endInflating(inflater: Handle): void;
}
