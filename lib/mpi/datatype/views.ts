/** Strided data: views that select some elements of an array, and go wherever an array goes. */
import { types } from 'node:util';
import { type TypedArray, datatypeOf } from '../../binding/datatypes.js';
import {
  checkArray,
  checkOptions,
  checkOutput,
  checkWhole,
  describeValue,
  overlaps,
  wholeNumbers,
} from '../core/arguments.js';
import { type Axis, IndexedSelection, type Selection, StridedSelection } from './selection.js';

/**
 * The elements `data[offset + i * stride[0] + j * stride[1] + …]`, with the last index varying fastest. Arrays
 * of the `ndarray` and `@stdlib/ndarray` packages are such views. Strides and offsets count elements.
 *
 * A view acts as an array of its elements, so the other end may use another view or a plain array. A call that would
 * return the array that it filled returns the view's `data`. A view that leaves its array is a RangeError. So is one
 * that is to be filled and selects an element twice.
 *
 * Elements that do not lie in a row are packed into one, which takes as much memory again. `subarray` and `indexed`
 * check their arguments once, so make a view outside your loop.
 */
export type Strided<T extends TypedArray = TypedArray> = {
  readonly data: T;
  readonly shape: ArrayLike<number>;
  /** Default 0. */
  readonly offset?: number;
} & ({ readonly stride: ArrayLike<number> } | { readonly strides: ArrayLike<number> });

/** Some elements of an array, from `subarray` or `indexed`. It is checked once, and so is quick to use again. */
export class View<T extends TypedArray = TypedArray> {
  /** The whole array. */
  readonly data: T;
  /** The number of elements that it selects. */
  readonly length: number;
  /** @internal */
  readonly selection: Selection<T>;

  /** @internal */
  constructor(selection: Selection<T>) {
    this.data = selection.data;
    this.length = selection.length;
    this.selection = selection;
  }

  /** Copies the view's elements into `into`, which has their class and number, and returns that (MPI_Pack). */
  pack(into: T): T {
    const { selection } = this;
    checkPacked(this, 'into', into);
    if (selection.inPlace) into.set(selection.inPlace as never);
    else if (overlaps(into, this.data)) into.set(selection.pack() as never);
    else selection.pack(into);
    return into;
  }

  /** Copies the elements of `from` to their places in the view (MPI_Unpack). */
  unpack(from: T): void {
    const { selection } = this;
    checkPacked(this, 'from', from);
    selection.checkWritable('this view');
    if (selection.inPlace) selection.inPlace.set(from as never);
    else if (!overlaps(from, this.data)) selection.spread('this', from, this.length);
    else {
      const copy = selection.room();
      copy.set(from as never);
      selection.unpack('this', copy);
    }
  }
}

function checkPacked({ selection, data, length }: View, name: string, array: TypedArray): void {
  selection.checkIntact('this');
  const isAlike = array instanceof data.constructor && array.length === length;
  if (!isAlike) checkOutput(name, array, checkArray('data', data), length);
}

/**
 * An ArrayBuffer, a SharedArrayBuffer or a DataView. Every call but a reduction takes it as a Uint8Array on the
 * same memory, and returns that where it would return the array.
 */
export type Bytes = (ArrayBufferLike | DataView) & { readonly length?: undefined };

/** @internal */
export type AnyView = Exclude<Elements, TypedArray>;

/** What a call takes as an array: a typed array, a view of one, or bytes. */
export type Elements<T extends TypedArray = TypedArray> = T | View<T> | Strided<T> | Bytes;

/** A view of an array of class `T`, or bytes. */
export type ViewOf<T> = View<T & TypedArray> | Strided<T & TypedArray> | Bytes;

export interface SubarrayOptions {
  /** The whole array's length along each axis; the last varies fastest. */
  readonly shape: ArrayLike<number>;
  /** Where the block begins along each axis. */
  readonly start: ArrayLike<number>;
  /** The block's length along each axis. */
  readonly size: ArrayLike<number>;
}

/** The most elements of a typed array in any Node that we support. */
const MOST_ELEMENTS = 2 ** 32;

const listed = (list: ArrayLike<number>): string => `[${Array.from(list).join(', ')}]`;

function select<T extends TypedArray>(
  name: string,
  data: T,
  offset: number,
  axes: readonly Axis[],
): Selection<T> {
  if (axes.some(({ length }) => length === 0)) return new StridedSelection(data, 0, 0, 0, axes);
  let [length, lowest, highest] = [1, offset, offset];
  for (const axis of axes) {
    const reach = (axis.length - 1) * axis.stride;
    if (reach < 0) lowest += reach;
    else highest += reach;
    length *= axis.length;
  }
  if (lowest < 0 || highest >= data.length) {
    throw new RangeError(
      `${name} leaves its array: it reaches element ${lowest < 0 ? lowest : highest}, but the array has length ${data.length}`,
    );
  }
  if (length > MOST_ELEMENTS) throw new RangeError(`${name} selects ${length} elements; pass it in parts`);
  return new StridedSelection(data, length, highest + 1, offset, axes);
}

/**
 * A block of an array that holds a grid, such as a column or a face (MPI_Type_create_subarray).
 * It is also a {@link Strided}.
 */
export function subarray<T extends TypedArray>(
  data: T,
  options: SubarrayOptions,
): View<T> & {
  readonly shape: readonly number[];
  readonly stride: readonly number[];
  readonly offset: number;
} {
  checkArray('data', data);
  checkOptions(options, ['shape', 'start', 'size']);
  const shape = wholeNumbers('shape', options.shape, undefined, 0);
  const start = wholeNumbers('start', options.start, shape.length, 0);
  const size = wholeNumbers('size', options.size, shape.length, 0);
  const stride = new Array<number>(shape.length);
  let [elements, offset] = [1, 0];
  for (let axis = shape.length - 1; axis >= 0; axis--) {
    if (start[axis] + size[axis] > shape[axis]) {
      throw new RangeError(
        `start ${listed(start)} and size ${listed(size)} leave shape ${listed(shape)} along axis ${axis}`,
      );
    }
    stride[axis] = elements;
    offset += start[axis] * elements;
    elements *= shape[axis];
  }
  if (elements > data.length) {
    throw new RangeError(
      `shape ${listed(shape)} needs ${elements} elements, but data has length ${data.length}`,
    );
  }
  const axes = size.map((length, axis) => ({ length, stride: stride[axis] }));
  const view = new View(select('the block', data, offset, axes));
  return Object.freeze(
    Object.assign(view, { shape: Object.freeze(size), stride: Object.freeze(stride), offset }),
  );
}

/** The elements `data[indices[0]]`, `data[indices[1]]`, …. It keeps a copy of `indices` (MPI_Type_create_indexed_block). */
export function indexed<T extends TypedArray>(data: T, indices: ArrayLike<number>): View<T> {
  checkArray('data', data);
  if (!Array.isArray(indices) && datatypeOf(indices) === undefined) {
    throw new TypeError(`indices must be an array of whole numbers, but is ${describeValue(indices)}`);
  }
  const last = Math.min(data.length, MOST_ELEMENTS) - 1;
  const copy = new Uint32Array(indices.length);
  let extent = 0;
  for (let place = 0; place < copy.length; place++) {
    const index = indices[place];
    if (!(Number.isInteger(index) && index >= 0 && index <= last))
      checkWhole(`indices[${place}]`, index, 0, last);
    copy[place] = index;
    extent = Math.max(extent, index + 1);
  }
  return Object.freeze(new View(new IndexedSelection(data, extent, copy)));
}

function numbersOf(name: string, field: string, list: unknown, least: number): ArrayLike<number> {
  const sound =
    Array.isArray(list) &&
    list.length > 0 &&
    list.findIndex((value) => !Number.isSafeInteger(value) || value < least) < 0;
  return sound
    ? (list as number[])
    : wholeNumbers(`${name}.${field}`, list as ArrayLike<number>, undefined, least);
}

function selectStrided<T extends TypedArray>(name: string, view: Strided<T>): Selection<T> {
  // A field of napmpi/data looks like a view, but its shape is that of all ranks' blocks together.
  if ('interior' in view) throw new TypeError(`${name} is a field; pass its interior, or its data`);
  const { data, offset = 0 } = view;
  if (datatypeOf(data) === undefined || data.length === 0) checkArray(`${name}.data`, data);
  const shape = numbersOf(name, 'shape', view.shape, 0);
  const [field, given] = 'stride' in view ? ['stride', view.stride] : ['strides', view.strides];
  const strides = numbersOf(name, field, given, Number.MIN_SAFE_INTEGER);
  // @stdlib gives an array of no axes one stride.
  if (strides.length !== shape.length && shape.length > 0) {
    throw new RangeError(
      `${name}.${field} must have ${shape.length} entries, as shape has, but has ${strides.length}`,
    );
  }
  if (!Number.isSafeInteger(offset)) checkWhole(`${name}.offset`, offset, 0);
  const axes: Axis[] = [];
  for (let axis = 0; axis < shape.length; axis++) axes.push({ length: shape[axis], stride: strides[axis] });
  return select(name, data, offset, axes);
}

export function isBytes(value: unknown): value is Bytes {
  return ArrayBuffer.isView(value)
    ? (value as TypedArray).length === undefined
    : types.isAnyArrayBuffer(value);
}

function selectBytes(name: string, bytes: Bytes): Selection {
  let data: Uint8Array;
  try {
    data = ArrayBuffer.isView(bytes)
      ? new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength)
      : new Uint8Array(bytes);
  } catch (cause) {
    throw new TypeError(
      `${name} is detached: it was transferred or has shrunk. Pass one that still has its memory`,
      { cause },
    );
  }
  return select(name, data, 0, [{ length: data.length, stride: 1 }]);
}

/** Whether it is meant as a view, rightly or not. */
export function isView<T extends TypedArray>(
  value: Elements<T> | unknown,
): value is View<T> | Strided<T> | Bytes {
  if (ArrayBuffer.isView(value)) return (value as TypedArray).length === undefined;
  if (typeof value !== 'object' || value === null) return false;
  return value instanceof View || ('data' in value && 'shape' in value) || isBytes(value);
}

/** For a reduction, which would silently combine the bytes of whatever numbers they hold. */
export function refuseBytes(name: string, value: unknown): void {
  if (isBytes(value)) checkArray(name, value);
}

/** Checks a view that is to be read. */
export function toRead<T extends TypedArray>(name: string, view: View<T> | Strided<T> | Bytes): Selection<T> {
  if (!(view instanceof View))
    return isBytes(view) ? (selectBytes(name, view) as Selection<T>) : selectStrided(name, view);
  view.selection.checkIntact(name);
  return view.selection;
}

/** Checks a view that is to be filled. */
export function toFill<T extends TypedArray>(name: string, view: View<T> | Strided<T> | Bytes): Selection<T> {
  const selection = toRead(name, view);
  selection.checkWritable(name);
  return selection;
}

/** An array as it is, or a view's elements in a row. */
export function packed<T extends TypedArray>(name: string, elements: Elements<T>): T {
  return isView<T>(elements) ? toRead(name, elements).pack() : elements;
}

/** Somewhere to put elements, and what then brings the first `count` of them to their places. */
export interface Target<T extends TypedArray> {
  readonly array: T;
  deliver(count?: number): void;
}

export function targetOf<T extends TypedArray>(name: string, elements: Elements<T>): Target<T> {
  if (!isView<T>(elements)) return { array: elements, deliver: () => undefined };
  const selection = toFill(name, elements);
  const array = selection.room();
  return { array, deliver: (count) => selection.unpack(name, array, count) };
}
