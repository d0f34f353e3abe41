/**
 * The way that blocks take in a node-aware neighbour collective. All that one node has for another travels as one
 * bundle, between two of the ranks that have an edge in it, so that ranks without such edges take no part.
 */
import { type Edge, edgesFrom, edgesTo, type Graph } from '../../graph.js';
import type { Layout } from '../../layout.js';
import { emptyStage, loadOf, type Loads, type Stage } from '../../patterns/relay.js';
import type { Sent } from './blocks.js';

/** Edges with one key carry the same block, which then crosses the network once. */
export function keyOf(sent: Sent, { origin, destination, occurrence }: Edge): string {
  return sent === 'one' ? `${origin}` : `${origin} ${destination} ${occurrence}`;
}

const inBundleOrder = (a: Edge, b: Edge): number =>
  a.origin - b.origin || a.destination - b.destination || a.occurrence - b.occurrence;

/** @returns The edges by the node at their far end, each list in an order that both nodes know. */
function bundled(edges: Edge[], nodeOf: (edge: Edge) => number): Map<number, Edge[]> {
  const bundles = new Map<number, Edge[]>();
  for (const edge of edges.sort(inBundleOrder)) loadOf(bundles, nodeOf(edge)).push(edge);
  return new Map([...bundles].sort(([a], [b]) => a - b));
}

/** Three stages: blocks go to their carriers, bundles cross the network, and carriers deal them out. */
export function stagesOf(layout: Layout, rank: number, graph: Graph, sent: Sent): Stage<string>[] {
  const { groupOf } = layout.nodes;
  const members = layout.members('node', rank);
  const [handIn, cross, handOut] = [emptyStage<string>(), emptyStage<string>(), emptyStage<string>()];
  const load = (loads: Loads<string>, peer: number, edge: Edge): void => {
    if (peer !== rank) loadOf(loads, peer).push(keyOf(sent, edge));
  };
  /** The far node's number picks among the ranks, which spreads a node's bundles over them. */
  const carriers = (edges: readonly Edge[]): [sender: number, receiver: number] => {
    const pick = (ranks: number[], farRank: number): number => {
      const distinct = [...new Set(ranks)];
      return distinct[groupOf[farRank] % distinct.length];
    };
    const [origins, destinations] = [
      edges.map(({ origin }) => origin),
      edges.map(({ destination }) => destination),
    ];
    return [pick(origins, destinations[0]), pick(destinations, origins[0])];
  };

  const outgoing = bundled(
    members.flatMap((member) => edgesFrom(graph, member)),
    (edge) => groupOf[edge.destination],
  );
  const incoming = bundled(
    members.flatMap((member) => edgesTo(graph, member)),
    (edge) => groupOf[edge.origin],
  );
  const local = outgoing.get(groupOf[rank]) ?? [];
  for (const bundles of [outgoing, incoming]) bundles.delete(groupOf[rank]);

  for (const edges of outgoing.values()) {
    const [sender, receiver] = carriers(edges);
    for (const edge of edges) {
      if (edge.origin === rank) load(handIn.sends, sender, edge);
      if (sender !== rank) continue;
      load(handIn.receives, edge.origin, edge);
      load(cross.sends, receiver, edge);
    }
  }
  for (const edges of incoming.values()) {
    const [sender, receiver] = carriers(edges);
    for (const edge of edges) {
      if (edge.destination === rank) load(handOut.receives, receiver, edge);
      if (receiver !== rank) continue;
      load(cross.receives, sender, edge);
      load(handOut.sends, edge.destination, edge);
    }
  }
  for (const edge of local) {
    if (edge.origin === rank) load(handOut.sends, edge.destination, edge);
    if (edge.destination === rank) load(handOut.receives, edge.origin, edge);
  }

  const distinct = (loads: Loads<string>): Loads<string> =>
    new Map(Array.from(loads, ([peer, keys]) => [peer, [...new Set(keys)]]));
  return [handIn, cross, handOut].map(({ sends, receives }) => ({
    sends: distinct(sends),
    receives: distinct(receives),
  }));
}
