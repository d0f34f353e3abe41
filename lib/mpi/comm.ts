import {
  NO_OPTIONS,
  checkFlag,
  checkFunction,
  checkOptions,
  checkWhole,
  describeValue,
} from '../arguments.js';
import { PROC_NULL } from '../binding/constants.js';
import type { TypedArray } from '../binding/datatypes.js';
import { MpiError } from '../binding/errors.js';
import type { Team } from '../engine/communicator/team.js';
import { observed } from '../engine/observer.js';
import { processes } from '../engine/state/processes.js';
import { requireRunning, runtime } from '../engine/state/runtime.js';
import { type Graph, gridGraph } from '../plan/graph.js';
import type { Layout } from '../plan/layout.js';
import type { Cloned } from '../serialization/cloned.js';
import { CollectiveComm } from './collectives/collective-comm.js';
import { METHODS } from './collectives/methods.js';
import type { AlltoallvOptions, ArrayOf, BlockOptions, IntoOptions } from './collectives/options.js';
import { PersistentCollective } from './collectives/persistent.js';
import { INT_MAX, checkRank, wholeNumbers } from './core/arguments.js';
import type { Request } from '../engine/progress/request.js';
import { asSameError, together } from './core/peers.js';
import type { TypedArrayClass } from './datatype/array-class.js';
import type { Elements, ViewOf } from './datatype/views.js';
import type { MixedOptions } from './environment/mixed.js';
import type { FileFlags, MpiFile } from './io/file.js';
import type { FileOptions } from './io/hints.js';
import type { DistributedArray } from './io/numpy/distributed-array.js';
import type { LoadedArray, WantedBlock } from './io/numpy/load-array.js';
import type { LoadedArrays, WantedBlocks } from './io/numpy/load-arrays.js';
import type { SaveOptions } from './io/numpy/save-array.js';
import type { SavedValue } from './io/numpy/save-arrays.js';
import * as lazy from './lazy-chapters.js';
import type { SharedArray } from './one-sided/shared-array.js';
import type { Window } from './one-sided/window.js';
import type { TagOptions } from './point-to-point/envelope.js';
import { duplicate, startDuplicate } from './communicator/dup.js';
import { borrowTeam, fortranHandleOf } from './communicator/fortran.js';
import { Exchanges } from './collectives/exchange.js';
import { type GraphOptions, distributedGraph } from './topology/graph.js';
import { type AxesOf, type Grid, chooseDims, flagsPerAxis } from './topology/grid.js';
import { Group } from './communicator/group.js';
import { teamOfMembers } from './communicator/create-group.js';
import { type SplitType, groupOf, splitByColor, splitByType, teamOfGroup } from './communicator/create.js';
import { type NodeOptions, teamWithNodes } from './communicator/virtual-nodes.js';
import { type CartOptions, teamAlong, teamOnGraph, teamOnGrid } from './topology/create.js';
import type { PortOptions, SpawnOptions } from './dynamic/options.js';
import { CollectiveInterComm } from './intercomm/collective-intercomm.js';
import type { Connection } from './intercomm/connection.js';
import type { MergeOptions } from './intercomm/options.js';

export interface IntercommOptions {
  /** The rank that speaks for this group. Default 0. */
  readonly leader?: number;
  /** A communicator that has both leaders. Only the leader needs it. */
  readonly peer?: Comm;
  /** The other leader's rank in `peer`. Only the leader needs it. */
  readonly remoteLeader?: number;
  /** Both leaders pass the same. Default 0. */
  readonly tag?: number;
  /** Whether some ranks may run other programs. By default that is so if this communicator or `peer` is mixed. */
  readonly mixed?: boolean;
}

/** Where this rank is among a communicator's nodes, real or virtual. */
export interface Topology {
  readonly nodeCount: number;
  /** This rank's node, from 0. */
  readonly node: number;
  /** This rank's place on its node. */
  readonly localRank: number;
  /** The ranks on this node. */
  readonly localSize: number;
}

/** `ident` is the same communicator, `congruent` the same ranks, and `similar` those in another order. */
export type CommComparison = 'ident' | 'congruent' | 'similar' | 'unequal';

/** A communicator. `init()` gives the first; the others are made from it by collective calls. */
export class Comm extends CollectiveComm implements Disposable {
  readonly topology: Topology;
  /** The node and socket of every rank, as the planners of `napmpi/plan` take it. */
  readonly layout: Layout;
  private readonly exchanges: Exchanges;
  private readonly isWorld: boolean;

  /** @internal */
  constructor(team: Team, isWorld: boolean = false) {
    super(team);
    const { rank, layout } = team;
    this.layout = layout;
    this.topology = Object.freeze({
      nodeCount: layout.nodeCount,
      node: layout.nodes.groupOf[rank],
      localRank: layout.nodes.placeOf[rank],
      localSize: layout.members('node', rank).length,
    });
    this.exchanges = new Exchanges(this.collectives);
    this.isWorld = isWorld;
    if (isWorld) this.name = 'MPI_COMM_WORLD';
  }

  /** Its ranks as a group (MPI_Comm_group). */
  group(): Group {
    return groupOf(this.team);
  }

  /** How `other` relates to this communicator. It sends nothing (MPI_Comm_compare). */
  compare(other: Comm): CommComparison {
    if (!(other instanceof Comm)) throw new TypeError(`other must be a Comm, but is ${describeValue(other)}`);
    const groups = this.group().compare(other.group());
    return groups === 'ident' && other !== this ? 'congruent' : groups;
  }

  /** Whether some ranks may run other programs, so that it makes only the standard's calls. */
  get mixed(): boolean {
    return this.team.mixed;
  }

  /** The number that a native library turns into this communicator with MPI_Comm_f2c (MPI_Comm_c2f). */
  get fortranHandle(): number {
    return fortranHandleOf(this.team);
  }

  /** A native library's communicator, as a mixed one. `free()` only gives it back (MPI_Comm_f2c). */
  static fromFortran(handle: number): Comm {
    return new Comm(borrowTeam(handle));
  }

  /** The same ranks and neighbours, with messages of their own (MPI_Comm_dup). By default the copy is mixed if this one is. */
  dup(options: MixedOptions = NO_OPTIONS): this {
    return observed('dup', () => this.copyOn(duplicate(this.team, options)) as this);
  }

  /** `dup` without blocking (MPI_Comm_idup). */
  idup(): Request<this> {
    return observed('idup', () => startDuplicate(this.team, (team) => this.copyOn(team) as this));
  }

  /** One communicator for each `color`, its ranks ordered by `key` (MPI_Comm_split). */
  split(color: number, key?: number): Comm;
  /** A rank whose `color` is null takes no part, and gets null (MPI_UNDEFINED). */
  split(color: number | null, key?: number): Comm | null;
  split(color: number | null, key: number = 0): Comm | null {
    return observed('split', () => commOf(splitByColor(this.team, color, key)));
  }

  /**
   * A communicator of the group's members, in its order; other ranks get null (MPI_Comm_create).
   * All ranks call it, with the same group or with groups that share no member.
   */
  create(group: Group): Comm | null {
    return observed('create', () => commOf(teamOfGroup(this.team, group)));
  }

  /** As `create`, but only the members need call it (MPI_Comm_create_group). `tag` matters only to other programs. */
  createGroup(group: Group, options: TagOptions = NO_OPTIONS): Comm | null {
    return observed('createGroup', () => commOf(teamOfMembers(this.team, group, options)));
  }

  /**
   * The ranks on a grid with these lengths, in their present order. Ranks beyond its size get null
   * (MPI_Cart_create). {@link dimsCreate} chooses lengths.
   */
  createCart(dims: ArrayLike<number>, options: CartOptions = NO_OPTIONS): CartComm | null {
    return observed('createCart', () => {
      const { team, grid } = teamOnGrid(this.team, dims, options);
      return team && new CartComm(team, grid);
    });
  }

  /**
   * All ranks on a grid, so that it is never null (MPI_Dims_create, MPI_Cart_create). `dims` is the number
   * of axes, or their lengths with 0 for those to choose.
   */
  createGrid<const Dims extends number | ArrayLike<number>>(
    dims: Dims,
    options?: CartOptions,
  ): CartComm<readonly [...AxesOf<Dims>]>;
  createGrid(dims: number | ArrayLike<number>, options: CartOptions = NO_OPTIONS): CartComm | null {
    return observed('createGrid', () => this.createCart(chooseDims(this.size, dims, this.mixed), options));
  }

  /** The same ranks, each with the neighbours that it names (MPI_Dist_graph_create_adjacent). */
  createGraph(options: GraphOptions): GraphComm {
    return observed('createGraph', () => {
      const graph = distributedGraph(this, options);
      return new GraphComm(teamOnGraph(this.team, graph), graph);
    });
  }

  /**
   * Sends each array to the rank that is its key, and returns those that came, by sender in ascending order.
   * All ranks call it, and none needs to know who sends to it.
   */
  exchange<T extends TypedArray>(messages: ReadonlyMap<number, Elements<T>>): Map<number, T> {
    return observed('exchange', () => this.exchanges.arrays(messages) as Map<number, T>);
  }

  /** `exchange` of any values, as clones. */
  exchangeValues<T>(values: ReadonlyMap<number, T>): Map<number, Cloned<T>> {
    return observed('exchangeValues', () => this.exchanges.values(values) as Map<number, Cloned<T>>);
  }

  /**
   * One communicator for each machine (`shared`, MPI_Comm_split_type), or for each `node` or `socket`
   * of `layout`, which may be virtual.
   */
  splitType(type?: SplitType, key?: number): Comm;
  /** A rank whose `type` is null takes no part, and gets null (MPI_UNDEFINED). */
  splitType(type: SplitType | null, key?: number): Comm | null;
  splitType(type: SplitType | null = 'shared', key: number = 0): Comm | null {
    return observed('splitType', () => commOf(splitByType(this.team, type, key)));
  }

  /**
   * The same ranks on virtual nodes, which the algorithms treat as real (MPI_Comm_dup).
   * A node that spans machines works by messages, not shared memory.
   */
  withNodes(options: NodeOptions): Comm {
    return observed('withNodes', () => new Comm(teamWithNodes(this.team, options)));
  }

  /** Joins these ranks with another group, which calls it at the same time (MPI_Intercomm_create). */
  createIntercomm(options: IntercommOptions): InterComm {
    return observed('createIntercomm', () => new InterComm(lazy.intercomms().createIntercomm(this, options)));
  }

  /**
   * Starts new processes, which have a world of their own and reach these ranks through `parent()` (MPI_Comm_spawn).
   * `program` is a JavaScript or TypeScript file, or with `mixed` any MPI program. It returns once all have called `init`.
   */
  spawn(program: string | URL, options: SpawnOptions = NO_OPTIONS): InterComm {
    return observed('spawn', () => new InterComm(lazy.dynamic().spawn(this, program, options)));
  }

  /** Waits until a group connects to a port that the root has opened with `openPort` (MPI_Comm_accept). */
  accept(port: string | undefined, options: PortOptions = NO_OPTIONS): InterComm {
    return observed('accept', () => new InterComm(lazy.dynamic().meetAtPort(this, 'accept', port, options)));
  }

  /** Connects to the group that accepts at this port (MPI_Comm_connect). */
  connect(port: string | undefined, options: PortOptions = NO_OPTIONS): InterComm {
    return observed(
      'connect',
      () => new InterComm(lazy.dynamic().meetAtPort(this, 'connect', port, options)),
    );
  }

  /** Memory that the ranks can read and write in each other, `length` elements of it here (MPI_Win_allocate). */
  createWindow<T extends TypedArray>(Type: TypedArrayClass<T>, length: number): Window<T> {
    return observed('createWindow', () => lazy.windows().createWindow(this, Type, length));
  }

  /** An array of which each machine has one copy, for all its ranks (as MPI_Win_allocate_shared). */
  sharedArray<T extends TypedArray>(Type: TypedArrayClass<T>, length: number): SharedArray<T> {
    return observed('sharedArray', () => lazy.sharedArrays().sharedArray(this, Type, length));
  }

  /** Opens one file on all ranks, which must give the same path. Colons and spaces in it mean nothing (MPI_File_open). */
  openFile(path: string | URL, flags: FileFlags = 'r', options: FileOptions = NO_OPTIONS): MpiFile {
    return observed('openFile', () => lazy.files().openFile(this, path, flags, options));
  }

  /**
   * Gives `write` an empty file, which replaces `path` in one step once `write` has returned on all ranks. If `write`
   * throws on any rank, or a collective call of the file fails, this throws on all ranks and the old file stays whole.
   */
  replaceFile<T>(path: string | URL, write: (file: MpiFile) => T, options: FileOptions = NO_OPTIONS): T {
    return observed('replaceFile', () => lazy.files().replaceFile(this, path, write, options));
  }

  /** Saves one array, of which each rank has a block, as a .npy file. If that fails, the old file stays whole. */
  saveArray(path: string | URL, block: Elements | DistributedArray, options: SaveOptions = NO_OPTIONS): void {
    observed('saveArray', () => lazy.saving().saveArray(this, path, block, options));
  }

  /** Loads each rank's block of a .npy file. `block` may be a function of the shape that is found there. */
  loadArray<T extends TypedArray = TypedArray>(
    path: string | URL,
    block: WantedBlock<T> = NO_OPTIONS,
    options: FileOptions = NO_OPTIONS,
  ): LoadedArray<T> {
    return observed(
      'loadArray',
      () => lazy.loading().loadArray(this, path, block, options) as LoadedArray<T>,
    );
  }

  /** Saves arrays and single values by name, as one .npz file. If that fails, the old file stays whole. */
  saveArrays(
    path: string | URL,
    arrays: Readonly<Record<string, SavedValue>>,
    options: FileOptions = NO_OPTIONS,
  ): void {
    observed('saveArrays', () => lazy.savingMany().saveArrays(this, path, arrays, options));
  }

  /**
   * Loads all that a .npz file holds. Each rank gets its block of the arrays that `blocks` names, and the others whole.
   * An array of no axes that is not named comes as a single value; NumPy's integers come as numbers where that is exact.
   */
  loadArrays<Wanted extends WantedBlocks = Record<never, never>>(
    path: string | URL,
    blocks: Wanted = NO_OPTIONS as Wanted,
    options: FileOptions = NO_OPTIONS,
  ): LoadedArrays<Wanted> {
    return observed(
      'loadArrays',
      () => lazy.loadingMany().loadArrays(this, path, blocks, options) as LoadedArrays<Wanted>,
    );
  }

  /**
   * Runs `work` on each rank, and returns this rank's result. If it throws on any rank, this throws on all, so that none
   * is left waiting in the next collective. The others get the name, code and message of the lowest rank's error.
   * With `describe`, it throws NAPMPI_ERR_MISMATCH unless all ranks describe their results with the same text.
   */
  together<T>(work: () => T, describe?: (result: T) => string): T {
    const checked = (): T => {
      checkFunction('work', work);
      if (describe !== undefined) checkFunction('describe', describe);
      return work();
    };
    return together(this, 'together()', checked, describe, asSameError);
  }

  /** Frees it, once its pending requests have ended (MPI_Comm_free). It waits for no other rank. */
  free(): void {
    observed('free', () => {
      if (runtime.finalized) return;
      if (this.isWorld)
        throw new MpiError('MPI_ERR_COMM', 'the world cannot be freed; it ends with the process');
      requireRunning();
      this.team.free();
    });
  }

  [Symbol.dispose](): void {
    if (!this.isWorld) this.free();
  }

  /** @internal A communicator of this one's class, on a duplicate of its team. */
  protected copyOn(team: Team): Comm {
    return new Comm(team);
  }
}

function commOf(team: Team | null): Comm | null {
  return team && new Comm(team);
}

// The classes below share this file because Comm makes them, and they make or extend Comm.
/**
 * A communicator between two groups, from `spawn`, `parent` or `createIntercomm`. It has the messages and values of a
 * `Comm`, with ranks of the remote group.
 * In a collective call with a root, the root passes ROOT, the rest of its group PROC_NULL, and the other group
 * the root's rank.
 */
export class InterComm extends CollectiveInterComm implements Disposable {
  /** The number of ranks in the other group (MPI_Comm_remote_size). */
  readonly remoteSize: number;
  /** Whether some ranks may run other programs, so that it makes only the standard's calls. */
  readonly mixed: boolean;

  /** @internal */
  constructor(connection: Connection) {
    super(connection);
    this.remoteSize = connection.endpoint.peerCount;
    this.mixed = connection.mixed;
  }

  /** This process's group (MPI_Comm_group). */
  group(): Group {
    this.endpoint.requireUsable();
    return new Group(this.connection.localProcesses, processes.own);
  }

  /** The other group (MPI_Comm_remote_group). */
  remoteGroup(): Group {
    return groupOf(this.endpoint);
  }

  /** One communicator of both groups, which can do all that the world can (MPI_Intercomm_merge). */
  merge(options: MergeOptions = NO_OPTIONS): Comm {
    return observed('merge', () => {
      checkOptions(options, ['high']);
      const { high = false } = options;
      checkFlag('high', high);
      return new Comm(this.connection.merge(high));
    });
  }

  /** The same two groups, with messages of their own (MPI_Comm_dup). */
  dup(): InterComm {
    return observed('dup', () => new InterComm(this.connection.dup()));
  }

  /**
   * Waits for both groups to call it, and frees it (MPI_Comm_disconnect). End its requests first. Once its copies and
   * merged communicators are freed too, either group can exit without waiting for the other.
   */
  disconnect(): void {
    observed('disconnect', () => this.connection.disconnect());
  }

  /** Frees it, once its pending requests have ended (MPI_Comm_free). It waits for no other rank. */
  free(): void {
    if (runtime.finalized) return;
    requireRunning();
    observed('free', () => this.connection.free());
  }

  [Symbol.dispose](): void {
    this.free();
  }
}

/** A communicator whose ranks have neighbours: a graph or a grid. */
export abstract class NeighborComm extends Comm {
  /** The rank that each block of a result comes from. The block of a PROC_NULL is left as it is. */
  readonly sources: readonly number[];
  /** The rank that each block of `data` goes to. */
  readonly destinations: readonly number[];

  /** @internal */
  constructor(team: Team, graph: Graph) {
    super(team);
    team.graph = graph;
    this.sources = Object.freeze(graph.sourcesOf(this.rank));
    this.destinations = Object.freeze(graph.destinationsOf(this.rank));
  }

  /** Sends `data` to each destination, and returns a block from each source (MPI_Neighbor_allgather). */
  neighborAllgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: IntoOptions<ArrayOf<T>, 'neighborAllgather'> = NO_OPTIONS,
  ): ArrayOf<T> {
    return this.collectives.run(METHODS.neighborAllgather, data, 0, options);
  }

  /** `neighborAllgather` without blocking (MPI_Ineighbor_allgather). */
  ineighborAllgather<T extends TypedArray | number | bigint>(
    data: T | ViewOf<T>,
    options: IntoOptions<ArrayOf<T>, 'neighborAllgather'> = NO_OPTIONS,
  ): Request<ArrayOf<T>> {
    return this.collectives.start(METHODS.neighborAllgather, data, 0, options);
  }

  /** Checks and binds a `neighborAllgather` once, to run it often (MPI_Neighbor_allgather_init). */
  neighborAllgatherInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'neighborAllgather'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.neighborAllgather, data, 0, options));
  }

  /** `neighborAllgather` for blocks of different lengths (MPI_Neighbor_allgatherv). */
  neighborAllgatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'neighborAllgatherv'> = NO_OPTIONS,
  ): T {
    return this.collectives.run(METHODS.neighborAllgatherv, data, 0, options);
  }

  /** `neighborAllgatherv` without blocking (MPI_Ineighbor_allgatherv). */
  ineighborAllgatherv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'neighborAllgatherv'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.neighborAllgatherv, data, 0, options);
  }

  /** Checks and binds a `neighborAllgatherv` once, to run it often (MPI_Neighbor_allgatherv_init). */
  neighborAllgathervInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: BlockOptions<T, 'neighborAllgatherv'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(
      this.collectives.persistent(METHODS.neighborAllgatherv, data, 0, options),
    );
  }

  /**
   * Sends block i of `data` to destination i, and returns a block from each source (MPI_Neighbor_alltoall).
   * A rank with sources and no destinations passes an empty `data`, and `into` to show the length of a block.
   */
  neighborAlltoall<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'neighborAlltoall'> = NO_OPTIONS,
  ): T {
    return this.collectives.run(METHODS.neighborAlltoall, data, 0, options);
  }

  /** `neighborAlltoall` without blocking (MPI_Ineighbor_alltoall). */
  ineighborAlltoall<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'neighborAlltoall'> = NO_OPTIONS,
  ): Request<T> {
    return this.collectives.start(METHODS.neighborAlltoall, data, 0, options);
  }

  /** Checks and binds a `neighborAlltoall` once, to run it often (MPI_Neighbor_alltoall_init). */
  neighborAlltoallInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: IntoOptions<T, 'neighborAlltoall'> = NO_OPTIONS,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.neighborAlltoall, data, 0, options));
  }

  /** `neighborAlltoall` for blocks of different lengths (MPI_Neighbor_alltoallv). */
  neighborAlltoallv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AlltoallvOptions<T, 'neighborAlltoallv'>,
  ): T {
    return this.collectives.run(METHODS.neighborAlltoallv, data, 0, options);
  }

  /** `neighborAlltoallv` without blocking (MPI_Ineighbor_alltoallv). */
  ineighborAlltoallv<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AlltoallvOptions<T, 'neighborAlltoallv'>,
  ): Request<T> {
    return this.collectives.start(METHODS.neighborAlltoallv, data, 0, options);
  }

  /** Checks and binds a `neighborAlltoallv` once, to run it often (MPI_Neighbor_alltoallv_init). */
  neighborAlltoallvInit<T extends TypedArray>(
    data: T | ViewOf<T>,
    options: AlltoallvOptions<T, 'neighborAlltoallv'>,
  ): PersistentCollective<T> {
    return new PersistentCollective(this.collectives.persistent(METHODS.neighborAlltoallv, data, 0, options));
  }
}

/** A communicator from `createGraph`. */
export class GraphComm extends NeighborComm {
  /** @internal */
  protected override copyOn(team: Team): Comm {
    return new GraphComm(team, this.team.graph as Graph);
  }
}

/** A communicator whose ranks form a grid, from `createGrid` or `createCart`. The last axis varies fastest. */
export class CartComm<Axes extends readonly number[] = readonly number[]> extends NeighborComm {
  /** The length of each axis (MPI_Cart_get). */
  readonly dims: Axes;
  /** Whether each axis wraps around. */
  readonly periods: readonly boolean[];
  /** This rank's place. */
  readonly coords: Axes;
  private readonly grid: Grid;

  /** @internal */
  constructor(team: Team, grid: Grid) {
    super(team, gridGraph(grid.dims, grid.periods, PROC_NULL));
    this.grid = grid;
    this.dims = Object.freeze(grid.dims) as Axes;
    this.periods = Object.freeze(grid.periods);
    this.coords = Object.freeze(grid.coordsOf(this.rank)) as Axes;
  }

  /** The place of a rank (MPI_Cart_coords). */
  coordsOf(rank: number): [...Axes] {
    checkRank('rank', rank, this.size);
    return this.grid.coordsOf(rank) as [...Axes];
  }

  /** The rank at a place. Periodic axes wrap (MPI_Cart_rank). */
  rankAt(coords: ArrayLike<number>): number {
    const place = wholeNumbers('coords', coords, this.dims.length, -INT_MAX, INT_MAX);
    const rank = this.grid.rankAt(place);
    if (rank !== PROC_NULL) return rank;
    throw new RangeError(
      `coords [${place.join(', ')}] lie outside the grid of dims [${this.dims.join(', ')}]`,
    );
  }

  /** The ranks to receive from and send to, to move data `steps` along an axis; PROC_NULL past an edge (MPI_Cart_shift). */
  shift(axis: number, steps: number = 1): { source: number; dest: number } {
    checkWhole('axis', axis, 0, this.dims.length - 1);
    checkWhole('steps', steps, -INT_MAX, INT_MAX);
    const at = (offset: number): number =>
      this.grid.rankAt(this.coords.with(axis, this.coords[axis] + offset));
    return { source: at(-steps), dest: at(steps) };
  }

  /** Cuts the grid into smaller ones that keep some axes, such as its rows with [false, true] (MPI_Cart_sub). */
  sub(keep: readonly boolean[]): CartComm {
    return observed('sub', () => {
      const kept = flagsPerAxis('keep', keep, this.dims.length);
      return new CartComm(teamAlong(this.team, this.grid, kept), this.grid.along(kept));
    });
  }

  /** @internal */
  protected override copyOn(team: Team): Comm {
    return new CartComm(team, this.grid);
  }
}
