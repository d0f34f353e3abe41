import type { Handle } from '../binding/addon.js';
import { NO_HANDLE } from '../binding/constants.js';
import { MpiError } from '../binding/errors.js';
import { addon } from '../binding/load.js';
import type { Place } from '../engine/roster.js';
import { requireRunning } from '../engine/runtime.js';
import { Team } from '../engine/team.js';
import { checkChoice, checkOptions, checkWhole } from './arguments.js';
import { Reductions } from './reductions.js';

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

const INT_MAX = 2 ** 31 - 1;

/** A communicator. `init()` gives the first; the others are made from it by collective calls. */
export class Comm extends Reductions implements Disposable {
  private readonly isWorld: boolean;

  /** @internal */
  constructor(team: Team, isWorld: boolean = false) {
    super(team);
    this.isWorld = isWorld;
  }

  /** The same ranks, with messages of their own (MPI_Comm_dup). */
  dup(): Comm {
    this.team.beginCollective('dup()');
    return this.adopt(addon.commDup(this.team.handle));
  }

  /** One communicator for each `color`, its ranks ordered by `key` (MPI_Comm_split). */
  split(color: number, key?: number): Comm;
  /** A rank whose `color` is null takes no part, and gets null (MPI_UNDEFINED). */
  split(color: number | null, key?: number): Comm | null;
  split(color: number | null, key: number = 0): Comm | null {
    if (color !== null) checkWhole('color', color, 0, INT_MAX);
    checkWhole('key', key, -INT_MAX, INT_MAX);
    this.beginInLibrary('split()');
    const handle = addon.commSplit(this.team.handle, color ?? -1, key);
    return handle === NO_HANDLE ? null : this.adopt(handle);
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
    return this.adopt(addon.commSplitShared(this.team.handle, key));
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
    this.team.beginCollective('withNodes()');
    return this.adopt(addon.commDup(this.team.handle), {
      ...place,
      node: ppn === undefined ? (node ?? place.node) : Math.floor(this.rank / ppn),
      socket: socket ?? place.socket,
      socketsPerNode: sockets ?? 0,
    });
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

  /** These calls have no non-blocking form, so ranks first meet where their waits are watched. */
  private beginInLibrary(call: string): void {
    this.team.beginCollective(call);
    this.team.awaitAllRanks();
  }

  private adopt(handle: Handle, place: Place = this.team.roster.place): Comm {
    return new Comm(new Team(handle, place));
  }
}
