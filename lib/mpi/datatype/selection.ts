/** The elements that a checked view selects, and their way into and out of a plain array. */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { scratchPool } from '../../engine/state/scratch.js';

const LONGEST_SPARE = 4096;

export abstract class Selection<T extends TypedArray = TypedArray> {
  private distinct: boolean | undefined = undefined;
  /** A short view that is used again keeps its array, since finding one takes as long as packing it. */
  private spare: T | undefined = undefined;
  private used = false;

  /** @param extent How long `data` must be. */
  constructor(
    readonly data: T,
    readonly length: number,
    private readonly extent: number,
  ) {}

  /** The elements themselves, if they lie in a row. */
  abstract readonly inPlace: T | undefined;

  /** Throws if `data` has lost its memory. */
  checkIntact(name: string): void {
    if (this.data.length >= this.extent) return;
    throw new TypeError(`${name} is a view of an array that was detached or has shrunk; make the view again`);
  }

  checkWritable(name: string): void {
    if ((this.distinct ??= this.isDistinct())) return;
    throw new RangeError(`${name} selects an element twice, so it cannot be filled; select each only once`);
  }

  /** An array for the elements. Pass it to `unpack` or `release` afterwards. */
  room(): T {
    const { spare } = this;
    this.spare = undefined;
    return spare ?? this.inPlace ?? scratchPool.borrow(this.data, this.length);
  }

  /** An array that holds the elements. Pass it to `release` afterwards. */
  pack(array: T = this.room()): T {
    if (array !== this.inPlace) this.copy(true, array, this.length);
    return array;
  }

  /** Puts the first `count` elements of `array` in their places. */
  spread(name: string, array: T, count: number): void {
    this.checkIntact(name);
    if (array !== this.inPlace && count > 0) this.copy(false, array, count);
  }

  /** `spread`, then `release`. */
  unpack(name: string, array: T, count: number = this.length): void {
    this.spread(name, array, count);
    this.release(array);
  }

  release(array: T): void {
    if (array === this.inPlace) return;
    if (this.used && this.spare === undefined && this.length <= LONGEST_SPARE) this.spare = array;
    else scratchPool.giveBack(array);
    this.used = true;
  }

  protected abstract copy(packs: boolean, array: T, count: number): void;

  protected abstract isDistinct(): boolean;
}

function allDiffer(sorted: Uint32Array | Float64Array): boolean {
  return sorted.every((value, index) => index === 0 || value !== sorted[index - 1]);
}

export interface Axis {
  readonly length: number;
  readonly stride: number;
}

/** Drops axes of length 1, and joins neighbours that run on from each other. At least one is left. */
function simplified(axes: readonly Axis[]): Axis[] {
  const joined: Axis[] = [];
  for (const axis of axes) {
    if (axis.length === 1) continue;
    const outer = joined.at(-1);
    if (outer?.stride !== axis.length * axis.stride) joined.push(axis);
    else joined[joined.length - 1] = { length: outer.length * axis.length, stride: axis.stride };
  }
  return joined.length > 0 ? joined : [{ length: 1, stride: 1 }];
}

/** Room for more axes of length 2 than any array has elements for. */
const geometry = new Float64Array(4 + 2 * 64);

export class StridedSelection<T extends TypedArray> extends Selection<T> {
  readonly inPlace: T | undefined;
  private readonly axes: readonly Axis[];

  constructor(
    data: T,
    length: number,
    extent: number,
    private readonly offset: number,
    axes: readonly Axis[],
  ) {
    super(data, length, extent);
    this.axes = length === 0 ? simplified([]) : simplified(axes);
    const inRow = this.axes.length === 1 && this.axes[0].stride === 1;
    this.inPlace = inRow ? (data.subarray(offset, offset + length) as T) : undefined;
  }

  protected copy(packs: boolean, array: T, count: number): void {
    const { data, axes } = this;
    geometry[0] = data.BYTES_PER_ELEMENT;
    geometry[1] = count;
    geometry[2] = this.offset;
    geometry[3] = axes.length;
    for (let axis = 0; axis < axes.length; axis++) {
      geometry[4 + 2 * axis] = axes[axis].length;
      geometry[5 + 2 * axis] = axes[axis].stride;
    }
    if (packs) addon.packStrided(data, array, geometry);
    else addon.unpackStrided(data, array, geometry);
  }

  protected isDistinct(): boolean {
    // It is enough that each axis steps over all that the finer ones reach.
    let reach = 0;
    let nested = true;
    for (const { length, stride } of this.axes.toSorted((a, b) => Math.abs(a.stride) - Math.abs(b.stride))) {
      nested &&= Math.abs(stride) > reach;
      reach += (length - 1) * Math.abs(stride);
    }
    if (nested || this.length > reach + 1) return nested;
    const places = new Float64Array(this.length);
    let known = 1;
    for (const { length, stride } of this.axes) {
      for (let place = known; place < known * length; place++) places[place] = places[place - known] + stride;
      known *= length;
    }
    return allDiffer(places.sort());
  }
}

/** Up to this many elements, a loop takes less time than a call of the addon. */
const LONGEST_LOOP = 128;

export class IndexedSelection<T extends TypedArray> extends Selection<T> {
  readonly inPlace: T | undefined;

  constructor(
    data: T,
    extent: number,
    private readonly indices: Uint32Array,
  ) {
    super(data, indices.length, extent);
    this.inPlace = indices.length === 0 ? (data.subarray(0, 0) as T) : undefined;
  }

  protected copy(packs: boolean, array: T, count: number): void {
    const { data, indices } = this;
    // Reading a float32 would change the bits of a signalling NaN.
    if (count <= LONGEST_LOOP && !(data instanceof Float32Array)) {
      if (packs) for (let place = 0; place < count; place++) array[place] = data[indices[place]];
      else for (let place = 0; place < count; place++) data[indices[place]] = array[place];
    } else if (packs) addon.packIndexed(data, array, indices, data.BYTES_PER_ELEMENT, count);
    else addon.unpackIndexed(data, array, indices, data.BYTES_PER_ELEMENT, count);
  }

  protected isDistinct(): boolean {
    return allDiffer(this.indices.toSorted());
  }
}
