/** The ops of one-sided calls. The library computes them, and some libraries get some of them wrong. */
import { ACCUMULATE_OPS } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import { BUILT_IN_OPERATIONS, type Operation, combined } from '../../engine/state/operation.js';
import { checkChoice } from '../core/arguments.js';

/** `replace` stores the operand, and `noOp` only reads. */
export type AccumulateOp = (typeof ACCUMULATE_OPS)[number];

/** @internal */
export interface LibraryOp {
  readonly code: number;
  /** The most elements that the library combines rightly in one call. */
  readonly longest: number;
}

/** Long enough for the library's vector code. */
const TRIAL_LENGTH = 256;

/** Tries operands that overflow, and that differ in their highest bit. */
function libraryGetsRight(operation: Operation, code: number, type: Datatype, length: number): boolean {
  const filled = (byte: number): TypedArray =>
    new type.Array(new Uint8Array(length * type.size).fill(byte).buffer, 0, length);
  return [0x64, 0xc8].every((byte) => {
    const [data, inout] = [filled(byte), filled(0x65)];
    const expected = combined(operation, type, inout, data);
    addon.libraryCombine(data, 0, length, type.code, inout, code);
    return inout.every((value, index) => value === expected[index]);
  });
}

function examine(op: AccumulateOp, type: Datatype): LibraryOp {
  checkChoice('op', op, ACCUMULATE_OPS);
  const code = ACCUMULATE_OPS.indexOf(op);
  const operation = BUILT_IN_OPERATIONS.get(op);
  if (operation?.integersOnly && type.isFloat)
    throw new TypeError(`op ${op} takes integers, but the window holds a ${type.Array.name}`);
  if (!operation || type.isFloat) return { code, longest: Infinity };
  const longest = [TRIAL_LENGTH, 8 / type.size, 1].find((length) =>
    libraryGetsRight(operation, code, type, length),
  );
  if (longest) return { code, longest: longest === TRIAL_LENGTH ? Infinity : longest };
  throw new MpiError(
    'MPI_ERR_OP',
    `this MPI library gets op ${op} wrong for a ${type.Array.name}; use a window of a signed type, or a newer library`,
  );
}

/** @internal The ops that a window has used. */
export class LibraryOps {
  private readonly known = new Map<AccumulateOp, LibraryOp>();

  constructor(private readonly type: Datatype) {}

  get(op: AccumulateOp): LibraryOp {
    let found = this.known.get(op);
    if (!found) this.known.set(op, (found = examine(op, this.type)));
    return found;
  }
}
