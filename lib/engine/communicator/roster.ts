import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { Layout } from '../../plan/layout.js';
import type { Monitor } from '../diagnostics/monitor.js';
import { processes } from '../state/processes.js';
import { runtime } from '../state/runtime.js';
import { gatherNumbers } from './gather.js';

/** Where one rank runs. */
export interface Place {
  /** The real machine. Only ranks on one host can share memory. */
  readonly host: number;
  /** The node that algorithms see, which may be virtual. */
  readonly node: number;
  readonly socket: number;
  /** If not 0, this replaces `socket`: the node's ranks are cut into so many runs. */
  readonly socketsPerNode: number;
}

/** What a team's ranks know of each other. */
export interface Roster {
  /** The same on all ranks, and unique in the job. */
  readonly id: string;
  /** Each rank's number in `processes`. */
  readonly processes: Int32Array;
  readonly hosts: Int32Array;
  readonly layout: Layout;
  /** This rank's place, for the teams made from this one. */
  readonly place: Place;
  /** Absent if some ranks may run other programs. */
  readonly monitor: Monitor | undefined;
}

/** Collective over `comm`, whose ranks are all among the monitor's. */
export function gatherRoster(comm: Handle, place: Place, monitor: Monitor): Roster {
  const { notices } = monitor;
  // Each world counts from 0, so a team of several worlds starts from a number that no other is likely to have.
  const offset = processes.inOwnWorld(notices.processes) ? 0 : Number(process.hrtime.bigint() % 2n ** 31n);
  const { host, node, socket, socketsPerNode: cut } = place;
  const mine = [offset + runtime.teamsJoined++, processes.own, notices.rank, host, node, socket, cut];
  const all = gatherNumbers(comm, mine);
  const [serials, worldRanks, monitorRanks, hosts, nodes, sockets, socketsPerNode] = mine.map((_, field) =>
    all.filter((_value, index) => index % mine.length === field),
  );

  let layout = new Layout(nodes);
  const { groups, groupOf, placeOf } = layout.nodes;
  socketsPerNode.forEach((count, rank) => {
    if (count > 0) sockets[rank] = Math.floor((placeOf[rank] * count) / groups[groupOf[rank]].length);
  });
  if (sockets.some((socket, rank) => socket !== sockets[groups[groupOf[rank]][0]])) {
    layout = new Layout(nodes, sockets);
  }
  return {
    id: `${worldRanks[0]}.${serials[0]}`,
    processes: Int32Array.from(monitorRanks, (rank) => notices.processes[rank]),
    hosts: Int32Array.from(hosts),
    layout,
    place: { ...place, socket: sockets[addon.commRank(comm)], socketsPerNode: 0 },
    monitor,
  };
}

/** What is known without asking the peers, which may run other programs. Each counts as a machine. */
export function assumeRoster(peers: Int32Array): Roster {
  const { own } = processes;
  return {
    id: `mixed.${own}.${runtime.teamsJoined++}`,
    processes: peers,
    hosts: peers,
    layout: new Layout(peers),
    place: { host: own, node: own, socket: 0, socketsPerNode: 0 },
    monitor: undefined,
  };
}
