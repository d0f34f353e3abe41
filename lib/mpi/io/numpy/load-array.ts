import type { TypedArray } from '../../../binding/datatypes.js';
import { observation } from '../../../engine/observer.js';
import { checkArray, checkOptions, describeValue, wholeNumbers } from '../../core/arguments.js';
import type { Peers } from '../../core/peers.js';
import { type Elements, isView, targetOf, toFill, toRead } from '../../datatype/views.js';
import { product } from '../../topology/grid.js';
import { checkBlock, listed } from '../blocks.js';
import type { FileOptions } from '../hints.js';
import { withFileToRead } from '../open-file.js';
import { type Ranges, locate } from '../ranges.js';
import { SharedPath } from '../shared-path.js';
import { swapBytes, toRowMajor, widenHalves } from './convert.js';
import { type DistributedArray, isDistributed } from './distributed-array.js';
import { type NpyHeader, NPY_TYPES, itemBytesOf, readHeader } from './npy-header.js';
import { readBytes } from './read-bytes.js';

/** The block that this rank wants. Blocks of different ranks may overlap. */
export interface LoadOptions<T extends TypedArray = TypedArray> {
  /** Where it begins along each axis. By default at the first element. */
  readonly start?: ArrayLike<number>;
  /** Its length along each axis. By default it reaches to the end. */
  readonly size?: ArrayLike<number>;
  /** Where it goes. By default into a new array of the file's type, or a Float32Array for float16. */
  readonly into?: Elements<T>;
}

/** A block to load: as options, as a function of the shape in the file, or as an array of that shape to fill. */
export type WantedBlock<T extends TypedArray = TypedArray> =
  LoadOptions<T> | ((shape: number[]) => LoadOptions<T>) | DistributedArray<T>;

export interface LoadedArray<T extends TypedArray = TypedArray> {
  /** This rank's block. The last axis varies fastest, whatever the file's order. With a view as `into`, its whole array. */
  readonly data: T;
  /** The whole array's length along each axis. */
  readonly shape: number[];
  readonly start: number[];
  readonly size: number[];
  /** Whether `data` holds real and imaginary parts, side by side. */
  readonly complex: boolean;
}

function optionsOf(wanted: WantedBlock, shape: readonly number[]): LoadOptions {
  if (!isDistributed(wanted)) return typeof wanted === 'function' ? wanted([...shape]) : wanted;
  const own = listed(wholeNumbers('shape', wanted.shape, undefined, 0));
  if (own !== listed(shape))
    throw new RangeError(`it has shape ${listed(shape)} in the file, but the array to fill has shape ${own}`);
  return { start: wanted.start, size: wanted.size, into: wanted.interior };
}

/** @internal A block that this rank has asked for, of an array whose header is known. */
export class BlockToLoad {
  readonly start: number[];
  readonly size: number[];
  /** In the .npy file. */
  readonly ranges: Ranges;
  private readonly into: Elements | undefined;
  private readonly isComplex: boolean;
  private readonly isTransposed: boolean;
  private readonly length: number;

  /** Checks `wanted`, and takes no memory yet. */
  constructor(
    readonly header: NpyHeader,
    wanted: WantedBlock,
  ) {
    const { shape, type, origin } = header;
    const options = optionsOf(wanted, shape);
    if (Object.hasOwn(Object(options), 'hints')) throw new TypeError('pass { hints } as the third argument');
    checkOptions(options, ['start', 'size', 'into']);
    ({ start: this.start, size: this.size } = checkBlock(shape, options.start, options.size));
    this.into = options.into;
    this.isComplex = type.startsWith('c');
    this.isTransposed = header.fortranOrder && shape.length > 1;
    this.length = this.size.includes(0) ? 0 : product(this.size) * (this.isComplex ? 2 : 1);
    const axes = (list: number[]): number[] => (this.isTransposed ? list.toReversed() : list);
    this.ranges = locate(origin, itemBytesOf(type), axes(shape), {
      start: axes(this.start),
      size: axes(this.size),
    });
    if (this.into !== undefined) this.checkInto(this.into);
  }

  /** Collective. @param read Fills an array with the block's bytes, as the file has them. */
  load(shared: SharedPath, read: (stored: TypedArray) => void): LoadedArray {
    const { into, start, size } = this;
    const { type, shape, swapped } = this.header;
    const { target, data, ordered, stored } = shared.together('read', () => {
      const target = into === undefined ? undefined : targetOf('into', into);
      const data = target?.array ?? this.allocate(NPY_TYPES[type]);
      const Stored = type === 'f2' ? Uint16Array : NPY_TYPES[type];
      const ordered = type === 'f2' ? this.allocate(Stored) : data;
      return { target, data, ordered, stored: this.isTransposed ? this.allocate(Stored) : ordered };
    });
    read(stored);
    if (stored !== ordered) toRowMajor(stored, ordered, size, itemBytesOf(type));
    if (swapped) swapBytes(ordered);
    if (ordered !== data) widenHalves(ordered, data);
    target?.deliver();
    return {
      data: isView(into) ? toRead('into', into).data : data,
      shape,
      start,
      size,
      complex: this.isComplex,
    };
  }

  private checkInto(into: Elements): void {
    const Type = NPY_TYPES[this.header.type];
    const { data, length } = isView(into) ? toFill('into', into) : { data: into, length: into?.length };
    if (checkArray('into', data).code !== checkArray('into', new Type(0)).code)
      throw new TypeError(`into must be of the file's type, ${Type.name}, but is ${describeValue(data)}`);
    if (length !== this.length)
      throw new RangeError(`into must have length ${this.length}, but has length ${length}`);
  }

  private allocate(Type: new (length: number) => TypedArray): TypedArray {
    try {
      return new Type(this.length);
    } catch (cause) {
      const problem = `a block of size ${listed(this.size)} does not fit one array; load a smaller one`;
      throw new RangeError(problem, { cause });
    }
  }
}

/** @internal */
export function loadArray(
  peers: Peers,
  path: string | URL,
  wanted: WantedBlock,
  options: FileOptions,
): LoadedArray {
  const shared = new SharedPath(peers, 'loadArray()', path, options);
  return withFileToRead(shared, (file) => {
    const header = shared.fromFirst('read', () =>
      readHeader((count) => readBytes(file.descriptor, 0, count), file.size),
    );
    const block = shared.together('read', () => new BlockToLoad(header, wanted));
    observation.observer?.onAccess(block.ranges.bytes);
    return block.load(shared, (stored) => file.moveAll('read', stored, block.ranges));
  });
}
