import { formatBytes } from '../format.js';
import { linkBetween } from '../model/links.js';
import { LEVELS, type Level } from '../model/parameters.js';
import type { Layout } from '../plan/layout.js';
import type { Message, Region, SharePart, Step } from '../plan/steps.js';

/** Such as "0-3, 8": runs of consecutive numbers are shortened. */
export function describeRanks(ranks: readonly number[]): string {
  const runs: number[][] = [];
  for (const rank of ranks) {
    const run = runs.at(-1);
    if (run && run[1] === rank - 1) run[1] = rank;
    else runs.push([rank, rank]);
  }
  return runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
}

/** Within a node that has one socket, that is the node. */
export function levelBetween(layout: Layout, from: number, to: number): Level {
  const link = linkBetween(layout, from, to);
  return link === 'local' ? 'node' : link;
}

/** Puts one rank's steps into words. */
export class StepDescriber {
  constructor(
    private readonly layout: Layout,
    private readonly rank: number,
    private readonly elementBytes: number,
  ) {}

  /** The widest reach of a step: this rank alone, its socket, its node or the network. */
  reach(step: Step): 'rank' | Level {
    const { layout, rank } = this;
    if (step.kind === 'share') return layout.sockets.groups.length > layout.nodeCount ? step.scope : 'node';
    if (step.kind !== 'exchange') return 'rank';
    const levels = [...step.sends, ...step.receives].map(({ peer }) => levelBetween(layout, rank, peer));
    return LEVELS.findLast((level) => levels.includes(level)) ?? 'rank';
  }

  describe(step: Step): string {
    switch (step.kind) {
      case 'wait':
        return 'wait for the background messages';
      case 'copy':
        return `copy ${this.size(step.target.count)}: ${place(step.target)} = ${place(step.source)}`;
      case 'combine':
        return `combine ${this.size(step.target.count)}: ${place(step.target)} = ${place(step.left)} ∘ ${place(step.right)}`;
      case 'exchange': {
        const text = [
          ...this.messages('send', 'to', step.sends),
          ...this.messages('receive', 'from', step.receives),
        ];
        return text.join('; ') + (step.background ? ' (in the background)' : '');
      }
      case 'share':
        return `in shared memory, ${this.share(step.parts, this.layout.members(step.scope, this.rank))}`;
    }
  }

  private size(count: number): string {
    return formatBytes(count * this.elementBytes);
  }

  /** One phrase for each size. */
  private messages(verb: string, direction: string, messages: readonly Message[]): string[] {
    return [...new Set(messages.map(({ region }) => region.count))].map((count) => {
      const peers = messages.filter(({ region }) => region.count === count).map(({ peer }) => peer);
      const [{ groupOf }, [peer]] = [this.layout.nodes, peers];
      const node =
        peers.length === 1 && groupOf[peer] !== groupOf[this.rank] ? ` on node ${groupOf[peer]}` : '';
      return `${verb} ${this.size(count)} ${direction} ${peers.length > 1 ? 'each of ' : ''}${describeRanks(peers)}${node}`;
    });
  }

  private share(parts: readonly SharePart[], members: readonly number[]): string {
    const ranks = (places: readonly number[]): string => describeRanks(places.map((each) => members[each]));
    const distinct = (places: number[]): string => ranks([...new Set(places)].sort((a, b) => a - b));
    const verb = parts.some(({ from }) => from.length > 1) ? 'combine' : 'copy';
    const size = this.size(parts.reduce((total, { count }) => total + count, 0));
    const to = distinct(parts.flatMap((part) => (part.to === 'all' ? [...members.keys()] : [part.to])));
    if (parts.length === 1) return `${verb} ${size} from ${ranks(parts[0].from)} for ${to}`;
    return `${verb} ${size} in ${parts.length} parts from ${distinct(parts.flatMap(({ from }) => from))} for ${to}`;
  }
}

const place = ({ buffer, offset }: Region): string => (offset > 0 ? `${buffer}[${offset}]` : buffer);
