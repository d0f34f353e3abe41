import { checkFunction } from '../../arguments.js';
import { OP_NAMES } from '../../binding/constants.js';
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { BUILT_IN_OPERATIONS, EXACT_SUM, type Operation } from '../../engine/state/operation.js';
import { NO_OPTIONS, checkFlag, checkOptions, checkWhole, describeValue } from '../core/arguments.js';
import { COMPLEX_PRODUCT } from './complex.js';

/**
 * The built-in ops. The logical and bitwise ones take integers. `minloc` and `maxloc` take
 * (value, index) pairs, side by side in one array, and on a tie keep the lower index. Complex numbers are
 * (real, imaginary) pairs of floats: `sum` adds them, and `complexProd` multiplies them.
 * `exactSum` takes floats, and rounds their exact sum once.
 */
export type OpName = (typeof OP_NAMES)[number] | 'complexProd' | 'exactSum';

/** Combines two elements. `left` comes from the lower ranks. It must be associative. */
export type ElementFunction<E> = (left: E, right: E) => E;

/** The elements of an array type. */
export type ElementOf<T extends TypedArray> = T extends BigInt64Array | BigUint64Array ? bigint : number;

/** A user's op, from {@link createOp}. */
export interface UserOp {
  readonly width: number;
  readonly commutative: boolean;
}

/** A built-in op's name, a function of two elements (not assumed to commute), or a {@link UserOp}. */
export type Op<E = number> = OpName | ElementFunction<E> | UserOp;

export interface OpDefinition<T extends TypedArray> {
  /** Fills `out` with left ∘ right. The three are separate arrays of one length, a multiple of `width`. */
  combine(left: T, right: T, out: T): void;
  /** Array elements that belong together and are never split, such as 4 for a 2×2 matrix. Default 1. */
  readonly width?: number;
  /** Whether operands may combine in any order. Default false, which keeps rank order. */
  readonly commutative?: boolean;
}

type AnyElementFunction = (left: never, right: never) => unknown;

const operations = new WeakMap<object, Operation>();

function elementWise(combine: AnyElementFunction): Operation['combine'] {
  return (left, right, out) => {
    for (let i = 0; i < out.length; i++) {
      const value: unknown = combine(left[i] as never, right[i] as never);
      if (typeof value !== typeof left[i]) {
        throw new TypeError(`op must return a ${typeof left[i]}, but returned ${describeValue(value)}`);
      }
      out[i] = value as never;
    }
  };
}

function userOperation(combine: Operation['combine'], width: number, commutative: boolean): Operation {
  const name = `of the user's${commutative ? ', commutative' : ''}${width > 1 ? `, width ${width}` : ''}`;
  return { name, code: -1, width, commutative, integersOnly: false, combine };
}

/** Makes an op from a function of two elements (MPI_Op_create). */
export function createOp<E extends number | bigint = number>(
  combine: ElementFunction<E>,
  options?: { readonly commutative?: boolean },
): UserOp;
/** Makes an op from a function of whole arrays (MPI_Op_create). */
export function createOp<T extends TypedArray>(definition: OpDefinition<T>): UserOp;
export function createOp(
  source: AnyElementFunction | OpDefinition<TypedArray>,
  options: { readonly commutative?: boolean } = NO_OPTIONS,
): UserOp {
  const isFunction = typeof source === 'function';
  checkOptions(
    isFunction ? options : source,
    isFunction ? ['commutative'] : ['combine', 'width', 'commutative'],
  );
  const {
    combine,
    width = 1,
    commutative = false,
  } = isFunction ? { ...options, combine: elementWise(source), width: 1 } : source;
  checkFunction('combine', combine);
  checkWhole('width', width, 1, 2 ** 27);
  checkFlag('commutative', commutative);
  const op = Object.freeze({ width, commutative });
  operations.set(op, userOperation(combine, width, commutative));
  return op;
}

/** @internal */
export function toOperation(op: unknown = 'sum'): Operation {
  const known =
    BUILT_IN_OPERATIONS.get(op) ??
    (op === COMPLEX_PRODUCT.name ? COMPLEX_PRODUCT : undefined) ??
    operations.get(op as object);
  if (known) return known;
  if (op === EXACT_SUM.name) return EXACT_SUM;
  if (typeof op !== 'function') {
    const message = `op must be one of ${OP_NAMES.join(', ')}, complexProd, exactSum, a function, or come from createOp, but is ${describeValue(op)}`;
    throw typeof op === 'string' ? new RangeError(message) : new TypeError(message);
  }
  const operation = userOperation(elementWise(op as AnyElementFunction), 1, false);
  operations.set(op, operation);
  return operation;
}

/** @internal `lengths` is the length of the data, or that of each of its blocks. */
export function checkOperation(op: Operation, type: Datatype, lengths: number | readonly number[]): void {
  if (op.integersOnly && type.isFloat) {
    throw new TypeError(
      `op ${op.name} takes integers, but data is a ${type.Array.name}; pass an integer array`,
    );
  }
  if (op === COMPLEX_PRODUCT && !type.isFloat)
    throw new TypeError(`op ${op.name} takes floats, but data is a ${type.Array.name}; pass a Float64Array`);
  if (op === EXACT_SUM && !type.isFloat) {
    throw new TypeError(
      `op exactSum takes floats, but data is a ${type.Array.name}; integers need only op 'sum'`,
    );
  }
  const [name, all] =
    typeof lengths === 'number' ? ['the length of data', [lengths]] : ['each of counts', lengths];
  if (all.some((length) => length % op.width !== 0)) {
    throw new RangeError(
      `op ${op.name} takes groups of ${op.width} elements, so ${name} must be a multiple of ${op.width}`,
    );
  }
}
