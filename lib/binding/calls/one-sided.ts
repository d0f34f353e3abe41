import type { TypedArray } from '../datatypes.js';
import type { Handle, Span } from './arguments.js';

/** The target that stands for every rank of a window. */
export const ALL_RANKS = -1;

type Access = [...Span, target: number, byteOffset: number];

export interface OneSided {
  /** `shared` needs all ranks on one machine. */
  winAllocate(comm: Handle, bytes: number, shared: boolean): Handle;
  /** Zeroes this rank's part, or returns false if there is no memory for it. */
  winClear(win: Handle): boolean;
  /** Another rank's part can be had only in a shared window. */
  winPart(win: Handle, rank: number, bytes: number): ArrayBuffer;
  /** Detaches all parts. Returns whether nothing else, such as a request, holds their memory. */
  winDetach(win: Handle): boolean;
  winFree(win: Handle): void;
  /** These three keep the array's memory until its target is flushed or unlocked. */
  winPut(win: Handle, ...access: Access): void;
  winGet(win: Handle, ...access: Access): void;
  winAccumulate(win: Handle, ...access: [...Access, op: number]): void;
  /** These two take the elements [result, operand, expected], and flush. */
  winFetchAndOp(win: Handle, ...access: [...Access, op: number]): void;
  winCompareAndSwap(win: Handle, ...access: Access): void;
  winFlush(win: Handle, target: number): void;
  winSync(win: Handle): void;
  winLock(win: Handle, target: number, shared: boolean): void;
  winLockAll(win: Handle, uncontended: boolean): void;
  winUnlock(win: Handle, target: number): void;
  /** The library's own arithmetic (MPI_Reduce_local). */
  libraryCombine(...operands: [...Span, inout: TypedArray, op: number]): void;
  liveRmaWindows(): number;
}
