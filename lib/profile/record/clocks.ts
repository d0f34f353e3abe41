/** Finds how far each node's clock is from rank 0's. The ranks of one machine share theirs. */
import { clockMs } from '../../clock.js';
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { postReceive, postSend } from '../../binding/messages.js';
import { broadcastText } from '../../engine/communicator/gather.js';
import type { Roster } from '../../engine/communicator/roster.js';

const ROUNDS = 20;

/** In milliseconds. The true offset lies within `error` of `offset`. */
export interface Alignment {
  readonly offset: number;
  readonly error: number;
}

/** The other clock was read between two readings of this one, which bounds their difference from both sides. */
export function compare(own: () => number, other: () => number): Alignment {
  let [least, most] = [-Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    const [before, theirs, after] = [own(), other(), own()];
    least = Math.max(least, before - theirs);
    most = Math.min(most, after - theirs);
  }
  // Clocks that may be the very same most likely are.
  const offset = least <= 0 && most >= 0 ? 0 : (least + most) / 2;
  return { offset, error: Math.max(Math.abs(most - offset), Math.abs(offset - least)) };
}

/** For each rank, the first that is on both its machine and its node. */
function leadersOf({ hosts, layout }: Roster): number[] {
  const first = new Map<string, number>();
  return Array.from(hosts, (host, rank) => {
    const place = `${host} ${layout.nodes.groupOf[rank]}`;
    if (!first.has(place)) first.set(place, rank);
    return first.get(place) as number;
  });
}

/** Collective. What turns this rank's clock into the time of rank 0's machine. */
export function alignClock(comm: Handle, roster: Roster): Alignment {
  const rank = addon.commRank(comm);
  const leaders = leadersOf(roster);
  const time = new Float64Array(1);
  const send = (dest: number): void => void addon.wait(postSend(comm, time, dest, 0));
  const receive = (source: number): void => void addon.wait(postReceive(comm, time, source, 0));

  const byLeader: Record<number, Alignment> = { 0: { offset: 0, error: 0 } };
  if (rank === 0) {
    for (const leader of new Set(leaders.filter((leader) => leader !== 0)))
      byLeader[leader] = compare(clockMs, () => (send(leader), receive(leader), time[0]));
  } else if (leaders[rank] === rank) {
    for (let round = 0; round < ROUNDS; round++) {
      receive(0);
      time[0] = clockMs();
      send(0);
    }
  }
  return (JSON.parse(broadcastText(comm, JSON.stringify(byLeader))) as typeof byLeader)[leaders[rank]];
}
