import type { Handle } from '../binding/addon.js';
import { NO_HANDLE, PROC_NULL } from '../binding/constants.js';
import { MpiError } from '../binding/errors.js';
import { addon } from '../binding/load.js';
import { mismatchError } from '../engine/agreement.js';
import type { Place } from '../engine/roster.js';
import { requireRunning } from '../engine/runtime.js';
import { Team } from '../engine/team.js';
import {
  NO_OPTIONS,
  checkChoice,
  checkOptions,
  checkRank,
  checkWhole,
  describeValue,
  wholeNumbers,
} from './arguments.js';
import { Grid, flagsPerAxis, product } from './grid.js';
import { Group, checkGroup } from './group.js';
import { ValueCollectives } from './value-collectives.js';

/** Virtual nodes and sockets. Give `ppn` or `node`, and `sockets` or `socket`; what is left out stays. */
export interface NodeOptions {
  /** Every so many consecutive ranks form a node. */
  readonly ppn?: number;
  /** This rank's node, under any whole number. */
  readonly node?: number;
  /** Each node's ranks are cut into so many sockets. */
  readonly sockets?: number;
  /** This rank's socket within its node, under any whole number. */
  readonly socket?: number;
}

export interface CartOptions {
  /** Whether each axis wraps around. By default none does. */
  readonly periods?: readonly boolean[];
}

/** `ident` is the same communicator, `congruent` the same ranks, and `similar` those in another order. */
export type CommComparison = 'ident' | 'congruent' | 'similar' | 'unequal';

const INT_MAX = 2 ** 31 - 1;

/** Collective. Makes the team of what `make` returns, if anything, and leaves nothing behind if that fails. */
function createTeam(make: () => Handle, place: Place): Team | null {
  let handle = NO_HANDLE;
  try {
    handle = make();
    return handle === NO_HANDLE ? null : new Team(handle, place);
  } catch (cause) {
    if (handle !== NO_HANDLE) addon.commFreeSince(handle);
    // Libraries have no error class for this, and MPICH's words for it are "Invalid communicator".
    if (!(cause instanceof MpiError && ['MPI_ERR_OTHER', 'MPI_ERR_INTERN'].includes(cause.code))) throw cause;
    throw new MpiError(
      'NAPMPI_ERR_LIMIT',
      'the MPI library cannot make another communicator (MPICH has room for about 680 at a time); ' +
        'call free() on those no longer needed, since the garbage collector does not',
      { cause },
    );
  }
}

/** A communicator. `init()` gives the first; the others are made from it by collective calls. */
export class Comm extends ValueCollectives implements Disposable {
  private readonly isWorld: boolean;
  private ownName: string;

  /** @internal */
  constructor(team: Team, isWorld: boolean = false) {
    super(team);
    this.isWorld = isWorld;
    this.ownName = isWorld ? 'MPI_COMM_WORLD' : '';
  }

  /** A label on this rank alone, which copies do not inherit (MPI_Comm_get_name and MPI_Comm_set_name). */
  get name(): string {
    return this.ownName;
  }

  set name(name: string) {
    if (typeof name !== 'string') throw new TypeError(`name must be a string, but is ${describeValue(name)}`);
    this.ownName = name;
  }

  /** Its ranks as a group (MPI_Comm_group). */
  group(): Group {
    this.team.requireUsable();
    const { worldRanks, place } = this.team.roster;
    return new Group(worldRanks, place.worldRank);
  }

  /** How `other` relates to this communicator. It sends nothing (MPI_Comm_compare). */
  compare(other: Comm): CommComparison {
    if (!(other instanceof Comm)) throw new TypeError(`other must be a Comm, but is ${describeValue(other)}`);
    const groups = this.group().compare(other.group());
    return groups === 'ident' && other !== this ? 'congruent' : groups;
  }

  /** The same ranks, with messages of their own (MPI_Comm_dup). */
  dup(): Comm {
    return new Comm(this.copyTeam('dup()'));
  }

  /** One communicator for each `color`, its ranks ordered by `key` (MPI_Comm_split). */
  split(color: number, key?: number): Comm;
  /** A rank whose `color` is null takes no part, and gets null (MPI_UNDEFINED). */
  split(color: number | null, key?: number): Comm | null;
  split(color: number | null, key: number = 0): Comm | null {
    if (color !== null) checkWhole('color', color, 0, INT_MAX);
    checkWhole('key', key, -INT_MAX, INT_MAX);
    const team = this.splitTeam('split()', color, key);
    return team && new Comm(team);
  }

  /**
   * A communicator of the group's members, in its order; other ranks get null (MPI_Comm_create).
   * All ranks call it, with the same group or with groups that share no member.
   */
  create(group: Group): Comm | null {
    checkGroup('group', group);
    if (group.difference(this.group()).size > 0) {
      throw new RangeError('group has members that are not in this communicator');
    }
    const team = this.splitTeam(
      'create()',
      group.rank === undefined ? null : group.worldRanks[0],
      group.rank ?? 0,
    );
    if (!team) return null;
    const comm = new Comm(team);
    if (comm.group().compare(group) === 'ident') return comm;
    comm.free();
    throw mismatchError([`rank ${this.rank}: create() with a group that not all of its members passed`]);
  }

  /**
   * The ranks on a grid with these lengths, in their present order. Ranks beyond its size get null
   * (MPI_Cart_create). {@link dimsCreate} chooses lengths.
   */
  createCart(dims: ArrayLike<number>, options: CartOptions = NO_OPTIONS): CartComm | null {
    const lengths = wholeNumbers('dims', dims, undefined, 1);
    const size = product(lengths);
    if (size > this.size) {
      throw new RangeError(`dims [${lengths.join(', ')}] need ${size} ranks, but there are ${this.size}`);
    }
    checkOptions(options, ['periods']);
    const { periods = lengths.map(() => false) } = options;
    const grid = new Grid(lengths, flagsPerAxis('periods', periods, lengths.length));
    const call = `createCart(dims ${lengths.join(' ')}, periods ${grid.periods.join(' ')})`;
    const team = this.splitTeam(call, this.rank < size ? 0 : null, 0);
    return team && new CartComm(team, grid);
  }

  /**
   * One communicator for each machine (`shared`, MPI_Comm_split_type), or for each `node` or `socket`
   * of `layout`, which may be virtual.
   */
  splitType(type: 'shared' | 'node' | 'socket' = 'shared', key: number = 0): Comm {
    checkChoice('type', type, ['shared', 'node', 'socket'] as const);
    if (type !== 'shared') return this.split(this.layout.partition(type).groupOf[this.rank], key);
    checkWhole('key', key, -INT_MAX, INT_MAX);
    this.beginInLibrary('splitType()');
    const { handle, roster } = this.team;
    return new Comm(createTeam(() => addon.commSplitShared(handle, key), roster.place) as Team);
  }

  /**
   * The same ranks on virtual nodes, which the algorithms treat as real (MPI_Comm_dup).
   * A node that spans machines works by messages, not shared memory.
   */
  withNodes(options: NodeOptions): Comm {
    checkOptions(options, ['ppn', 'node', 'sockets', 'socket']);
    const { ppn, node, sockets, socket } = options;
    if (ppn !== undefined && node !== undefined) throw new TypeError('give ppn or node, not both');
    if (sockets !== undefined && socket !== undefined)
      throw new TypeError('give sockets or socket, not both');
    const given = Object.entries({ ppn, node, sockets, socket }).filter(([, value]) => value !== undefined);
    if (given.length === 0)
      throw new TypeError('withNodes needs one of ppn, node, sockets and socket, such as { ppn: 4 }');
    for (const [name, value] of given)
      checkWhole(name, value as number, name === 'ppn' || name === 'sockets' ? 1 : 0);

    const { place } = this.team.roster;
    const team = this.copyTeam('withNodes()', {
      ...place,
      node: ppn === undefined ? (node ?? place.node) : Math.floor(this.rank / ppn),
      socket: socket ?? place.socket,
      socketsPerNode: sockets ?? 0,
    });
    return new Comm(team);
  }

  /** Frees it, once its pending requests have ended (MPI_Comm_free). It waits for no other rank. */
  free(): void {
    if (this.isWorld)
      throw new MpiError('MPI_ERR_COMM', 'the world cannot be freed; it ends with the process');
    requireRunning();
    this.team.free();
  }

  [Symbol.dispose](): void {
    if (!this.isWorld) this.free();
  }

  /** @internal */
  protected copyTeam(call: string, place: Place = this.team.roster.place): Team {
    this.team.beginCollective(call);
    return createTeam(() => addon.commDup(this.team.handle), place) as Team;
  }

  /** @internal */
  protected splitTeam(call: string, color: number | null, key: number): Team | null {
    this.beginInLibrary(call);
    return createTeam(() => addon.commSplit(this.team.handle, color ?? -1, key), this.team.roster.place);
  }

  /** These calls have no non-blocking form, so ranks first meet where their waits are watched. */
  private beginInLibrary(call: string): void {
    this.team.beginCollective(call);
    this.team.awaitAllRanks();
  }
}

// It shares this file because each of the two classes needs the other.
/** A communicator whose ranks form a grid, from `createCart`. The last axis varies fastest. */
export class CartComm extends Comm {
  /** The length of each axis (MPI_Cart_get). */
  readonly dims: readonly number[];
  /** Whether each axis wraps around. */
  readonly periods: readonly boolean[];
  /** This rank's place. */
  readonly coords: readonly number[];
  private readonly grid: Grid;

  /** @internal */
  constructor(team: Team, grid: Grid) {
    super(team);
    this.grid = grid;
    this.dims = Object.freeze(grid.dims);
    this.periods = Object.freeze(grid.periods);
    this.coords = Object.freeze(grid.coordsOf(this.rank));
  }

  /** The place of a rank (MPI_Cart_coords). */
  coordsOf(rank: number): number[] {
    checkRank('rank', rank, this.size);
    return this.grid.coordsOf(rank);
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
    const kept = flagsPerAxis('keep', keep, this.dims.length);
    const corner = this.grid.rankAt(this.coords.map((coord, axis) => (kept[axis] ? 0 : coord)));
    return new CartComm(this.splitTeam(`sub(${kept.join(' ')})`, corner, 0) as Team, this.grid.along(kept));
  }

  /** The same grid, with messages of its own (MPI_Comm_dup). */
  override dup(): CartComm {
    return new CartComm(this.copyTeam('dup()'), this.grid);
  }
}
