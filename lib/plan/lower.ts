import { checkRank, checkWhole } from './arguments.js';
import { PlanBuilder } from './builder.js';
import type { Layout } from './layout.js';
import { butterfly } from './patterns/butterfly.js';
import type { Group } from './patterns/group.js';
import { firstMembers } from './patterns/parts.js';
import { broadcastByDoubling, broadcastDownTree, reduceUpTree } from './patterns/rooted-tree.js';
import type { Message, Plan, Region, Scope, SharePart, ShareStep } from './steps.js';

function targetOf(part: SharePart): Region {
  if (!part.target) throw new TypeError('a share part needs a target on each rank that it goes to');
  return part.target;
}

/** Some members of a scope, by their places in it. */
function groupIn(plan: PlanBuilder, scope: Scope, places: readonly number[]): Group {
  const members = plan.members(scope);
  return {
    size: places.length,
    place: places.indexOf(plan.place(scope)),
    rankAt: (place) => members[places[place]],
  };
}

/** The step's only part, if no member supplies two of its operands. */
function lonePartOf({ parts }: ShareStep): SharePart | undefined {
  return parts.length === 1 && new Set(parts[0].from).size === parts[0].from.length ? parts[0] : undefined;
}

function lowerToOne(plan: PlanBuilder, scope: Scope, part: SharePart, to: number, fanIn: number): void {
  const suppliers = groupIn(plan, scope, part.from);
  const receiver = plan.members(scope)[to];
  const root = Math.max(0, part.from.indexOf(to));
  if (suppliers.place >= 0) {
    const total = reduceUpTree(plan, suppliers, root, fanIn, part.operands[0], part.target);
    if (plan.rank === receiver) plan.copy(targetOf(part), total);
    else if (suppliers.place === root) plan.send(receiver, total);
  } else if (plan.rank === receiver) {
    plan.receive(suppliers.rankAt(root), targetOf(part));
  }
}

function lowerFromOne(plan: PlanBuilder, scope: Scope, part: SharePart, fanOut: number): void {
  const everyone = groupIn(plan, scope, firstMembers(plan.members(scope).length));
  const target = targetOf(part);
  plan.copy(target, broadcastDownTree(plan, everyone, part.from[0], fanOut, part.operands[0], target));
}

/** In about log2(members) rounds. */
function lowerToAll(plan: PlanBuilder, scope: Scope, part: SharePart): void {
  const { from, operands } = part;
  const members = plan.members(scope);
  const suppliers = groupIn(plan, scope, from);
  if (suppliers.place >= 0) butterfly(plan, suppliers, operands[0], targetOf(part));
  if (from.length === members.length) return;
  const suppliersFirst = [...new Set([...from, ...members.keys()])];
  broadcastByDoubling(plan, groupIn(plan, scope, suppliersFirst), targetOf(part), from.length);
}

/** Any parts, in one round: each operand goes straight to each rank that needs it. */
function lowerDirectly(plan: PlanBuilder, { scope, parts }: ShareStep): void {
  const members = plan.members(scope);
  const me = plan.place(scope);
  const sends: Message[] = [];
  const receives: Message[] = [];
  const folds: Parameters<PlanBuilder['fold']>[] = [];
  for (const part of parts) {
    for (const region of part.operands) {
      for (const peer of part.to === 'all' ? members : [members[part.to]]) {
        if (peer !== plan.rank) sends.push({ peer, region });
      }
    }
    if (part.to !== 'all' && part.to !== me) continue;
    const target = targetOf(part);
    const received: Region[] = [];
    let own = 0;
    const operands = part.from.map((member) => {
      if (member === me) return part.operands[own++];
      const region = part.from.length === 1 ? target : plan.scratch(part.count);
      receives.push({ peer: members[member], region });
      received.push(region);
      return region;
    });
    folds.push([target, operands, received]);
  }
  plan.exchange(plan.staggered(sends), receives);
  for (const fold of folds) plan.fold(...fold);
}

/** Copies a plan, with other steps in place of each share step for which `lower` adds some and returns true. */
function replaceShares(
  plan: Plan,
  layout: Layout,
  rank: number,
  lower: (lowered: PlanBuilder, step: ShareStep) => boolean,
): Plan {
  checkRank('rank', layout, rank);
  const lowered = new PlanBuilder(layout, rank, plan.scratchCount);
  for (const step of plan.steps) {
    lowered.borrowingScratch(() => {
      if (step.kind !== 'share' || !lower(lowered, step)) lowered.add(step);
    });
  }
  return lowered.finish();
}

/**
 * Replaces share steps by messages and arithmetic that give the same bits. The new steps use only
 * scratch beyond the plan's own, and wait only for their own messages.
 * @param shouldLower Which scopes to lower; all by default. The members of a scope must agree.
 */
export function lowerShares(
  plan: Plan,
  layout: Layout,
  rank: number,
  shouldLower: (scope: Scope) => boolean = () => true,
): Plan {
  return replaceShares(plan, layout, rank, (lowered, step) => {
    if (!shouldLower(step.scope)) return false;
    const part = lonePartOf(step);
    if (!part) lowerDirectly(lowered, step);
    else if (part.to === 'all') lowerToAll(lowered, step.scope, part);
    else lowerToOne(lowered, step.scope, part, part.to, 2);
    return true;
  });
}

export interface OneWayOptions {
  /** Longer share steps stay as they are. */
  readonly maxCount: number;
  /** The most branches that meet at one level of the tree: a power of two. */
  readonly fanIn: number;
}

/**
 * Replaces short share steps of one part, to one member or from one, by a tree of messages that gives the same
 * bits. Unlike a share step, that lets senders run ahead.
 */
export function lowerOneWayShares(
  plan: Plan,
  layout: Layout,
  rank: number,
  { maxCount, fanIn }: OneWayOptions,
): Plan {
  checkWhole('fanIn', fanIn, 2);
  if (!Number.isInteger(Math.log2(fanIn)))
    throw new RangeError(`fanIn must be a power of two, but is ${fanIn}`);
  return replaceShares(plan, layout, rank, (lowered, step) => {
    const part = lonePartOf(step);
    if (!part || part.count > maxCount) return false;
    if (part.to !== 'all') lowerToOne(lowered, step.scope, part, part.to, fanIn);
    else if (part.from.length === 1) lowerFromOne(lowered, step.scope, part, fanIn);
    else return false;
    return true;
  });
}
