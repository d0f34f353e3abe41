import type { PlanBuilder } from '../builder.js';
import { joined, slice } from '../regions.js';
import type { Message, Region } from '../steps.js';

/** Regions that travel end to end as one message. The two ends may cut it up differently. */
export interface PackedMessage {
  readonly peer: number;
  readonly regions: readonly Region[];
}

/** Calls `visit` with each region, and its place when they all lie end to end in `packed`. */
function eachPacked(
  packed: Region,
  regions: readonly Region[],
  visit: (region: Region, place: Region) => void,
): void {
  let start = 0;
  for (const region of regions) visit(region, slice(packed, start, (start += region.count)));
}

/** Copies `packed` out to the regions that lie end to end in it. */
export function unpack(plan: PlanBuilder, packed: Region, regions: readonly Region[]): void {
  eachPacked(packed, joined(regions), (region, place) => plan.copy(region, place));
}

/** One exchange. A message passes through scratch only if its regions do not adjoin. */
export function exchangePacked(
  plan: PlanBuilder,
  sends: readonly PackedMessage[],
  receives: readonly PackedMessage[],
): void {
  const wrap = (message: PackedMessage): PackedMessage & Message => {
    const regions = joined(message.regions);
    const count = regions.reduce((sum, region) => sum + region.count, 0);
    return { peer: message.peer, regions, region: regions.length === 1 ? regions[0] : plan.scratch(count) };
  };
  const messagesOf = (messages: readonly Message[]): Message[] =>
    messages.map(({ peer, region }) => ({ peer, region }));
  plan.borrowingScratch(() => {
    const [outgoing, incoming] = [sends.map(wrap), receives.map(wrap)];
    for (const { region: packed, regions } of outgoing) {
      eachPacked(packed, regions, (region, place) => plan.copy(place, region));
    }
    plan.exchange(messagesOf(outgoing), messagesOf(incoming));
    for (const { region, regions } of incoming) unpack(plan, region, regions);
  });
}
