import type { PlanBuilder } from '../builder.js';
import type { Region } from '../steps.js';
import { exchangePacked, type PackedMessage } from './packed.js';

/** For each peer, the blocks of one message, by keys that both ends list in the same order. */
export type Loads<Key> = Map<number, Key[]>;

/** One exchange on the way of blocks that other ranks carry. */
export interface Stage<Key> {
  readonly sends: Loads<Key>;
  readonly receives: Loads<Key>;
}

export function emptyStage<Key>(): Stage<Key> {
  return { sends: new Map(), receives: new Map() };
}

/** The list of the blocks in the message for or from a peer. */
export function loadOf<Key>(loads: Loads<Key>, peer: number): Key[] {
  let keys = loads.get(peer);
  if (!keys) loads.set(peer, (keys = []));
  return keys;
}

/** The blocks that a rank takes in before the last stage, in the order in which `relay` asks for their room. */
export function blocksInTransit<Key>(stages: readonly Stage<Key>[]): Key[] {
  return stages.slice(0, -1).flatMap(({ receives }) => [...receives.values()].flat());
}

/** Where one rank keeps blocks. */
export interface Rooms<Key> {
  /** A block that starts at this rank. */
  source(key: Key): Region;
  /** Room for the block at this index of `blocksInTransit`. */
  inTransit(index: number): Region;
  /** The blocks that end at this rank. One may be wanted in several places. */
  readonly targets: readonly (readonly [Key, Region])[];
}

/** Adds the steps that take all blocks through the stages. Those of the last stage land in their targets. */
export function relay<Key>(plan: PlanBuilder, stages: readonly Stage<Key>[], rooms: Rooms<Key>): void {
  const held = new Map<Key, Region>();
  const find = (key: Key): Region => held.get(key) ?? rooms.source(key);
  const targets = new Map(rooms.targets);
  let taken = 0;
  const messages = (loads: Loads<Key>, regionOf: (key: Key) => Region): PackedMessage[] =>
    Array.from(loads, ([peer, keys]) => ({ peer, regions: keys.map(regionOf) }));
  stages.forEach(({ sends, receives }, index) => {
    const hold = (key: Key): Region => {
      const region = (index === stages.length - 1 && targets.get(key)) || rooms.inTransit(taken++);
      held.set(key, region);
      return region;
    };
    exchangePacked(plan, messages(sends, find), messages(receives, hold));
  });
  for (const [key, target] of rooms.targets) plan.copy(target, find(key));
}
