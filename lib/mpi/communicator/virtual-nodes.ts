import type { Place } from '../../engine/communicator/roster.js';
import type { Team } from '../../engine/communicator/team.js';
import { checkOptions, checkWhole } from '../core/arguments.js';
import { copyTeam } from './create.js';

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

export function teamWithNodes(parent: Team, options: NodeOptions): Team {
  parent.requireOwnRanks('withNodes()');
  checkOptions(options, ['ppn', 'node', 'sockets', 'socket']);
  const { ppn, node, sockets, socket } = options;
  if (ppn !== undefined && node !== undefined) throw new TypeError('give ppn or node, not both');
  if (sockets !== undefined && socket !== undefined) throw new TypeError('give sockets or socket, not both');
  const given = Object.entries({ ppn, node, sockets, socket }).filter(([, value]) => value !== undefined);
  if (given.length === 0)
    throw new TypeError('withNodes needs one of ppn, node, sockets and socket, such as { ppn: 4 }');
  for (const [name, value] of given)
    checkWhole(name, value as number, name === 'ppn' || name === 'sockets' ? 1 : 0);

  const { place } = parent.roster;
  const virtual: Place = {
    ...place,
    node: ppn === undefined ? (node ?? place.node) : Math.floor(parent.rank / ppn),
    socket: socket ?? place.socket,
    socketsPerNode: sockets ?? 0,
  };
  return copyTeam(parent, 'withNodes()', (handle) => parent.derive(handle, virtual));
}
