import type { Level } from '../../model/parameters.js';
import type { Layout } from '../../plan/layout.js';

export type Pair = readonly [number, number];

const zip = (left: readonly number[], right: readonly number[] = []): Pair[] =>
  left.slice(0, right.length).map((rank, index) => [rank, right[index]]);

const longest = <T extends readonly unknown[]>(lists: readonly T[]): T =>
  lists.reduce((best, list) => (list.length > best.length ? list : best));

/**
 * For each level, as many disjoint pairs as one node, or two for the network, can supply.
 * @param hostOf Each rank's real machine. Nodes on different ones are preferred.
 */
export function choosePairs(layout: Layout, hostOf: ArrayLike<number>): Record<Level, Pair[]> {
  const { nodes, sockets } = layout;
  const socketsByNode = nodes.groups.map((ranks) =>
    ranks.filter((rank) => sockets.placeOf[rank] === 0).map((rank) => layout.members('socket', rank)),
  );
  const halves = (ranks: readonly number[]): Pair[] =>
    zip(ranks.slice(0, ranks.length >> 1), ranks.slice(ranks.length >> 1));
  const neighbours = (groups: readonly (readonly number[])[]): Pair[] =>
    groups.flatMap((ranks, index) => (index % 2 === 0 ? zip(ranks, groups[index + 1]) : []));

  const [first, ...others] = nodes.groups.toSorted((a, b) => b.length - a.length);
  return {
    socket: longest(socketsByNode.map((groups) => groups.flatMap(halves))),
    node: longest(socketsByNode.map(neighbours)),
    network: zip(first, others.find(([rank]) => hostOf[rank] !== hostOf[first[0]]) ?? others[0]),
  };
}
