import type { TypedArray } from '../../binding/datatypes.js';
import { observation } from '../../engine/observer.js';
import { Draft } from '../../files/draft.js';
import { checkArray, checkFlag, checkOptions, describeValue, wholeNumbers } from '../core/arguments.js';
import type { Peers } from '../core/peers.js';
import { type Elements, packed } from '../datatype/views.js';
import { product } from '../topology/grid.js';
import { checkBlock, checkTiling, listed } from './blocks.js';
import { NPY_TYPES, type NpyType, formatHeader, itemBytesOf } from './npy-header.js';
import { OpenFile } from './open-file.js';
import { type Block, type Piece, locate } from './pieces.js';
import { Site } from './site.js';

/** Without `start` and `size` on any rank, the ranks' blocks are joined in rank order. */
export interface SaveOptions {
  /** The whole array's length along each axis; the last varies fastest. By default it has one axis. */
  readonly shape?: ArrayLike<number>;
  /** Where this rank's block begins along each axis. */
  readonly start?: ArrayLike<number>;
  /** The block's length along each axis. */
  readonly size?: ArrayLike<number>;
  /** Whether the floats are the real and imaginary parts, side by side, of complex elements. */
  readonly complex?: boolean;
}

const MOST_AXES = 32;
const NEW_FILE = { reads: false, writes: true, creation: 0 };

/** What one rank has to save. */
interface Share {
  readonly type: NpyType;
  readonly count: number;
  readonly shape?: readonly number[];
  readonly block?: Block;
}

function npyTypeOf(data: TypedArray, complex: boolean): NpyType {
  const { Array: Type, isFloat } = checkArray('block', data);
  checkFlag('complex', complex);
  if (complex && !isFloat)
    throw new TypeError(
      `complex elements need a Float32Array or Float64Array, but block is ${describeValue(data)}`,
    );
  if (complex && data.length % 2 !== 0)
    throw new RangeError(`complex elements are pairs, but block has length ${data.length}`);
  const names = Object.keys(NPY_TYPES) as NpyType[];
  const fits = (name: NpyType): boolean =>
    NPY_TYPES[name].name === Type.name && name.startsWith('c') === complex;
  return names.find(fits) ?? 'u1';
}

function checkShare(data: TypedArray, options: SaveOptions): Share {
  checkOptions(options, ['shape', 'start', 'size', 'complex']);
  const { start, size, complex = false } = options;
  const type = npyTypeOf(data, complex);
  const count = data.byteLength / itemBytesOf(type);
  const isPlaced = start !== undefined || size !== undefined;
  if (options.shape === undefined && !isPlaced) return { type, count };
  const shape = wholeNumbers('shape', options.shape, undefined, 0);
  if (shape.length > MOST_AXES)
    throw new RangeError(`shape has ${shape.length} axes, but NumPy reads ${MOST_AXES}`);
  if (!isPlaced) return { type, count, shape };
  const block = checkBlock(shape, start, size ?? (shape.length === 1 ? [count] : undefined));
  if (product(block.size) !== count) {
    throw new RangeError(
      `block has ${count} elements, but size ${listed(block.size)} needs ${product(block.size)}`,
    );
  }
  return { type, count, shape, block };
}

/** The file's header, its size, and where this rank's block goes. */
function arrange(shares: readonly Share[], rank: number): { header: Buffer; total: number; piece: Piece } {
  const { type } = shares[rank];
  const joined = shares.every(({ block }) => !block);
  let count = 0;
  const blocks = shares.map((share, index) => {
    if (!joined && !share.block && share.count > 0)
      throw new TypeError(`rank ${index} gave no start and size for its block, but other ranks did`);
    count += share.count;
    return joined ? { start: [count - share.count], size: [share.count] } : share.block;
  });
  const { shape = [count] } = shares[rank];
  checkTiling(shape, blocks, rank);
  const header = formatHeader(type, shape);
  const own = blocks[rank] ?? { start: [0], size: [0] };
  const piece = locate(header.length, itemBytesOf(type), joined ? [count] : shape, own);
  return { header, total: header.length + count * itemBytesOf(type), piece };
}

/** @internal Writes a draft, and gives it the file's name only when all of it is on the disk. */
export function saveArray(peers: Peers, path: string | URL, block: Elements, options: SaveOptions): void {
  const site = new Site(peers, 'saveArray()', path);
  const { data, own } = site.together('saveArray()', 'write', () => {
    const data = packed('block', block);
    return { data, own: checkShare(data, options) };
  });
  observation.observer?.onAccess(data.byteLength);
  const shares = peers.allgatherValue(own);
  const call = `saveArray() of ${own.type}, shape ${own.shape ? listed(own.shape) : 'not given'}`;
  site.together(call, 'write', () => undefined);
  const { header, total, piece } = site.together(call, 'write', () => arrange(shares, peers.rank));

  const draft = site.onFirst(call, 'write', () => new Draft(site.path));
  try {
    const file = new OpenFile(site, peers.bcastValue(draft?.path, 0) as string, NEW_FILE);
    try {
      site.onFirst(call, 'write', () => {
        file.reserve(0, total);
        file.move('write', header, header.length, 0);
      });
      file.moveBlock('write', data, piece);
      file.sync();
    } finally {
      file.close();
    }
    site.onFirst(call, 'write', () => draft?.commit());
  } catch (error) {
    // A rank that threw any sooner could end the job before the draft is gone.
    site.onFirst(call, 'write', () => draft?.discard());
    throw error;
  }
}
