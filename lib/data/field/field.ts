import {
  type Comm,
  type TypedArray,
  type TypedArrayClass,
  type View,
  allocate,
  subarray,
} from '../../index.js';
import { checkComm } from '../arguments.js';
import { Decomposition, type FieldOptions, cellsIn } from './decomposition.js';
import { GhostExchange, type GhostUpdate, Neighborhood } from './ghosts.js';

/**
 * This rank's block of a grid, with ghost cells round it that mirror the neighbours' cells. In two dimensions,
 * the block's cell (y, x) is `data[offset + y * stride[0] + x]`, and y = -1 and y = `size[0]` are ghost cells.
 * Ghost cells beyond an edge that is not periodic are never written, so they can hold boundary values.
 */
export class Field<T extends TypedArray = TypedArray> implements Disposable {
  /** The block and its ghost cells, all zero at first. The last axis varies fastest. */
  readonly data: T;
  /** The whole grid's length along each axis. */
  readonly shape: readonly number[];
  /** Where this rank's block begins in the whole grid. */
  readonly start: readonly number[];
  /** The block's length along each axis, without ghost cells. */
  readonly size: readonly number[];
  /** The layers of ghost cells on each side, along each axis. */
  readonly ghost: readonly number[];
  /** How many ranks lie along each axis. */
  readonly dims: readonly number[];
  /** The index in `data` of the block's first cell. */
  readonly offset: number;
  /** The step in `data` from one cell to the next, along each axis. */
  readonly stride: readonly number[];
  /** The block without its ghost cells, as a view that any call takes. */
  readonly interior: View<T>;
  private readonly neighborhood: Neighborhood;
  private readonly Type: TypedArrayClass<T>;
  private exchange: GhostExchange | undefined;

  /** @internal */
  constructor(neighborhood: Neighborhood, Type: TypedArrayClass<T>) {
    const { decomposition, graph } = neighborhood;
    const { shape, ghost, dims } = decomposition;
    const { start, size } = decomposition.blockOf(graph.rank);
    const padded = size.map((length, axis) => length + 2 * ghost[axis]);
    this.data = allocate(Type, cellsIn(padded));
    const interior = subarray(this.data, { shape: padded, start: ghost, size });
    this.shape = shape;
    this.start = Object.freeze(start);
    this.size = Object.freeze(size);
    this.ghost = ghost;
    this.dims = dims;
    this.offset = interior.offset;
    this.stride = interior.stride;
    this.interior = interior;
    this.neighborhood = neighborhood;
    this.Type = Type;
    this.exchange = new GhostExchange(neighborhood, Type, (box) =>
      subarray(this.data, {
        shape: padded,
        start: box.start.map((at, axis) => at + ghost[axis]),
        size: box.size,
      }),
    );
    neighborhood.retain();
  }

  /** Copies the neighbours' cells into the ghost cells. All ranks call it. */
  updateGhosts(): void {
    this.usable().run();
  }

  /**
   * `updateGhosts` without blocking. It sends the cells as they are now, so the block may be read and changed
   * meanwhile. Leave the ghost cells alone until it has ended.
   */
  iupdateGhosts(): GhostUpdate {
    return this.usable().start();
  }

  /** Another field of zeros with the same blocks and ghost cells. It sends nothing. */
  like(): Field<T>;
  /** The same, with another class of array. */
  like<U extends TypedArray>(Type: TypedArrayClass<U>): Field<U>;
  like(Type: TypedArrayClass<TypedArray> = this.Type): Field {
    this.usable();
    return new Field(this.neighborhood, Type);
  }

  /** Saves the whole grid, without ghost cells, as a .npy file. All ranks call it. */
  save(path: string | URL): void {
    this.comm.saveArray(path, this);
  }

  /** Fills the block from a .npy file that any number of ranks saved. Ghost cells stay as they are. All ranks call it. */
  load(path: string | URL): void {
    this.comm.loadArray(path, this);
  }

  /** Gives the root the whole grid in one array, without ghost cells. Other ranks get undefined. */
  gather(root: number = 0): T | undefined {
    const { comm, shape } = this;
    const blocks = comm.gatherv<T>(this.interior, root);
    if (blocks === undefined) return undefined;
    const data = new this.Type(new ArrayBuffer(blocks.byteLength));
    for (let rank = 0, at = 0; rank < comm.size; rank++) {
      const block = subarray(data, { shape, ...this.neighborhood.decomposition.blockOf(rank) });
      block.unpack(blocks.subarray(at, (at += block.length)) as T);
    }
    return data;
  }

  /** Lets go of the field's plan, and of its communicator once no field from `like` needs that. `data` stays usable. */
  free(): void {
    if (this.exchange === undefined) return;
    this.exchange.free();
    this.exchange = undefined;
    this.neighborhood.release();
  }

  [Symbol.dispose](): void {
    this.free();
  }

  private get comm(): Comm {
    this.usable();
    return this.neighborhood.graph;
  }

  private usable(): GhostExchange {
    if (this.exchange === undefined) throw new Error('this field has been freed; call createField again');
    if (this.data.length === 0)
      throw new TypeError("this field's data was detached; transfer a copy of it, and not the array itself");
    return this.exchange;
  }
}

/**
 * Cuts a grid of `shape`, with any number of axes, into a block for each rank. Along an axis, the blocks'
 * lengths differ by one at most. All ranks call it, with the same arguments.
 */
export function createField<T extends TypedArray>(
  comm: Comm,
  Type: TypedArrayClass<T>,
  shape: readonly number[],
  options: FieldOptions = {},
): Field<T> {
  checkComm(comm);
  const decomposition = comm.together(
    () => new Decomposition(comm.size, shape, options),
    (blocks) => `createField of ${allocate(Type, 0).constructor.name} with ${JSON.stringify(blocks)}`,
  );
  const neighborhood = new Neighborhood(comm, decomposition);
  try {
    return comm.together(() => new Field(neighborhood, Type));
  } catch (error) {
    neighborhood.graph.free();
    throw error;
  }
}
