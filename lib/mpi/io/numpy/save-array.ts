import type { TypedArray } from '../../../binding/datatypes.js';
import { observation } from '../../../engine/observer.js';
import { checkArray, checkFlag, describeValue, wholeNumbers } from '../../core/arguments.js';
import type { Peers } from '../../core/peers.js';
import { type Elements, isView, packed, toRead } from '../../datatype/views.js';
import { checkBlock, checkLength, checkTiling, listed } from '../blocks.js';
import type { FileOptions } from '../hints.js';
import { withDraft } from '../open-file.js';
import { type Subarray, type Ranges, locate } from '../ranges.js';
import { SharedPath } from '../shared-path.js';
import { type DistributedArray, isDistributed } from './distributed-array.js';
import { NPY_TYPES, type NpyType, formatHeader, itemBytesOf } from './npy-header.js';

/** Without `start` and `size` on any rank, the ranks' blocks are joined in rank order. */
export interface SaveOptions extends FileOptions {
  /** The whole array's length along each axis; the last varies fastest. By default it has one axis. */
  readonly shape?: ArrayLike<number>;
  /** Where this rank's block begins along each axis. */
  readonly start?: ArrayLike<number>;
  /** The block's length along each axis. */
  readonly size?: ArrayLike<number>;
  /** Whether the floats are the real and imaginary parts, side by side, of complex elements. */
  readonly complex?: boolean;
}

/** NumPy 1's limit. */
const MOST_AXES = 32;

/** @internal */
export const BLOCK_OPTIONS = ['shape', 'start', 'size', 'complex'];

/** What the other ranks must know of one rank's block. */
interface Description {
  readonly type: NpyType;
  readonly count: number;
  readonly shape?: readonly number[];
  readonly block?: Subarray;
}

/** @internal A .npy file, and this rank's place in it. */
export interface NpyLayout {
  readonly header: Buffer;
  readonly totalBytes: number;
  readonly ranges: Ranges;
}

/** @internal A block, and the options that place it, unchecked. */
export type BlockToSave = readonly [block: Elements | DistributedArray, options: SaveOptions];

function npyTypeOf(data: TypedArray, length: number, complex: boolean): NpyType {
  const { Array: Type, isFloat } = checkArray('block', data);
  checkFlag('complex', complex);
  if (complex && !isFloat)
    throw new TypeError(
      `complex elements need a Float32Array or Float64Array, but block is ${describeValue(data)}`,
    );
  if (complex && length % 2 !== 0)
    throw new RangeError(`complex elements are pairs, but block has length ${length}`);
  const names = Object.keys(NPY_TYPES) as NpyType[];
  const fits = (name: NpyType): boolean =>
    NPY_TYPES[name].name === Type.name && name.startsWith('c') === complex;
  return names.find(fits) ?? 'u1';
}

function describe(elements: Elements, options: SaveOptions): Description {
  const { start, size, complex = false } = options;
  const { data, length } = isView(elements)
    ? toRead('block', elements)
    : { data: elements, length: elements?.length };
  const type = npyTypeOf(data, length, complex);
  const count = complex ? length / 2 : length;
  const isPlaced = start !== undefined || size !== undefined;
  if (options.shape === undefined && !isPlaced) return { type, count };
  const shape = wholeNumbers('shape', options.shape, undefined, 0);
  if (shape.length > MOST_AXES)
    throw new RangeError(`shape has ${shape.length} axes, but NumPy reads ${MOST_AXES}`);
  if (!isPlaced) return { type, count, shape };
  const block = checkBlock(shape, start, size ?? (shape.length === 1 ? [count] : undefined));
  checkLength('block', count, block.size);
  return { type, count, shape, block };
}

function checkBlockToSave([block, options]: BlockToSave): [Elements, Description] {
  if (!isDistributed(block)) return [block, describe(block, options)];
  const { interior, shape, start, size } = block;
  if (options.shape ?? options.start ?? options.size)
    throw new TypeError('block has its own shape, start and size; leave them out, or pass block.interior');
  return [interior, describe(interior, { ...options, shape, start, size })];
}

/** Collective, once the ranks agree on the type and the shape. Numbers are quicker to gather than values. */
function gatherDescriptions(peers: Peers, own: Description): Description[] {
  const axes = own.shape?.length ?? 0;
  const numbers = new Float64Array(2 + 2 * axes);
  numbers.set(own.block ? [own.count, 1, ...own.block.start, ...own.block.size] : [own.count]);
  const all = peers.allgather(numbers);
  return Array.from({ length: peers.size }, (_, rank) => {
    const [count, isPlaced, ...place] = all.subarray(rank * numbers.length, (rank + 1) * numbers.length);
    return {
      ...own,
      count,
      block: isPlaced ? { start: place.slice(0, axes), size: place.slice(axes) } : undefined,
    };
  });
}

function arrange(descriptions: readonly Description[], rank: number): NpyLayout {
  const { type } = descriptions[rank];
  const joined = descriptions.every(({ block }) => !block);
  let count = 0;
  const blocks = descriptions.map((each, index) => {
    if (!joined && !each.block && each.count > 0)
      throw new TypeError(`rank ${index} gave no start and size for its block, but other ranks did`);
    count += each.count;
    return joined ? { start: [count - each.count], size: [each.count] } : each.block;
  });
  const { shape = [count] } = descriptions[rank];
  checkTiling(shape, blocks, rank);
  const header = formatHeader(type, shape);
  const own = blocks[rank] ?? { start: [0], size: [0] };
  const ranges = locate(header.length, itemBytesOf(type), joined ? [count] : shape, own);
  return { header, totalBytes: header.length + count * itemBytesOf(type), ranges };
}

/**
 * @internal Collective. Checks that the ranks' blocks make one array.
 * @param checked Runs each check, and may add to its error.
 */
export function layOut(
  shared: SharedPath,
  call: string,
  given: () => BlockToSave,
  checked: <T>(check: () => T) => T = (check) => check(),
): NpyLayout & { readonly elements: Elements } {
  const [elements, own] = shared.together(
    'write',
    () => checked(() => checkBlockToSave(given())),
    ([, { type, shape }]) => `${call} of ${type}, shape ${shape ? listed(shape) : 'not given'}`,
  );
  const all = gatherDescriptions(shared.peers, own);
  return { elements, ...shared.together('write', () => checked(() => arrange(all, shared.peers.rank))) };
}

/** @internal */
export function saveArray(
  peers: Peers,
  path: string | URL,
  block: Elements | DistributedArray,
  options: SaveOptions,
): void {
  const shared = new SharedPath(peers, 'saveArray()', path, options, BLOCK_OPTIONS);
  const { elements, header, totalBytes, ranges } = layOut(shared, 'saveArray()', () => [block, options]);
  const data = shared.together('write', () => packed('block', elements));
  observation.observer?.onAccess(ranges.bytes);
  withDraft(shared, (file) => {
    shared.onFirst('write', () => {
      file.reserve(0, totalBytes);
      file.write(header, 0);
    });
    file.moveAll('write', data, ranges, true);
  });
}
