import { checkLayout, checkRank } from './arguments.js';
import type { Layout } from './layout.js';
import { lowerShares } from './lower.js';
import { type Plans, planSource } from './plans.js';
import type { Plan } from './steps.js';

export interface Volume {
  messages: number;
  elements: number;
}

/** What some ranks send. Share steps count as the messages that `lowerShares` makes of them. */
export interface Traffic {
  readonly withinNodes: Volume;
  /** The part of `withinNodes` that goes from one socket to another. */
  readonly acrossSockets: Volume;
  readonly betweenNodes: Volume;
}

export interface RankTraffic extends Traffic {
  /** How often the rank waits for messages to or from other nodes. */
  readonly interNodeSteps: number;
  /** The ranks on other nodes that it sends to or receives from, in order of first contact. */
  readonly interNodePeers: readonly number[];
}

export interface TrafficSummary extends Traffic {
  /** The most `interNodeSteps` of any rank. */
  readonly interNodeSteps: number;
  readonly perNode: readonly Traffic[];
  readonly perRank: readonly RankTraffic[];
}

function noTraffic(): Traffic {
  return {
    withinNodes: { messages: 0, elements: 0 },
    acrossSockets: { messages: 0, elements: 0 },
    betweenNodes: { messages: 0, elements: 0 },
  };
}

function add(volume: Volume, messages: number, elements: number): void {
  volume.messages += messages;
  volume.elements += elements;
}

function sum(parts: readonly Traffic[]): Traffic {
  const total = noTraffic();
  for (const key of ['withinNodes', 'acrossSockets', 'betweenNodes'] as const) {
    for (const part of parts) add(total[key], part[key].messages, part[key].elements);
  }
  return total;
}

/** What one rank sends, and whom it talks to on other nodes. */
export function rankTraffic(plan: Plan, layout: Layout, rank: number): RankTraffic {
  checkRank('rank', layout, rank);
  const { nodes, sockets } = layout;
  const isRemote = (peer: number): boolean => nodes.groupOf[peer] !== nodes.groupOf[rank];
  const sent = noTraffic();
  const peers = new Set<number>();
  let interNodeSteps = 0;
  let remoteInFlight = false;
  for (const step of lowerShares(plan, layout, rank).steps) {
    if (step.kind === 'wait') {
      if (remoteInFlight) interNodeSteps++;
      remoteInFlight = false;
    }
    if (step.kind !== 'exchange') continue;
    for (const { peer, region } of step.sends) {
      add(isRemote(peer) ? sent.betweenNodes : sent.withinNodes, 1, region.count);
      if (!isRemote(peer) && sockets.groupOf[peer] !== sockets.groupOf[rank])
        add(sent.acrossSockets, 1, region.count);
    }
    const remote = [...step.sends, ...step.receives].filter(({ peer }) => isRemote(peer));
    for (const { peer } of remote) peers.add(peer);
    if (remote.length === 0) continue;
    if (step.background) remoteInFlight = true;
    else interNodeSteps++;
  }
  return { ...sent, interNodeSteps, interNodePeers: [...peers] };
}

/** What all ranks send: in all, by node and by rank. */
export function traffic(layout: Layout, plans: Plans): TrafficSummary {
  checkLayout(layout);
  const planOf = planSource(layout, plans);
  const perRank = Array.from({ length: layout.size }, (_, rank) => rankTraffic(planOf(rank), layout, rank));
  const perNode = layout.nodes.groups.map((ranks) => sum(ranks.map((rank) => perRank[rank])));
  const interNodeSteps = perRank.reduce((most, rank) => Math.max(most, rank.interNodeSteps), 0);
  return { ...sum(perNode), interNodeSteps, perNode, perRank };
}
