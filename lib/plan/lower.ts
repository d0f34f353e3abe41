import { checkRank } from './arguments.js';
import { PlanBuilder } from './builder.js';
import type { Layout } from './layout.js';
import { binomialBroadcast, binomialReduce } from './patterns/binomial.js';
import { butterfly } from './patterns/butterfly.js';
import type { Group } from './patterns/group.js';
import type { Message, Plan, Region, Scope, SharePart, ShareStep } from './steps.js';

function targetOf(part: SharePart): Region {
  if (!part.target) throw new TypeError('a share part needs a target on each rank that it goes to');
  return part.target;
}

/** One part from distinct members, in about log2(members) rounds. */
function lowerAsTree(plan: PlanBuilder, scope: Scope, part: SharePart): void {
  const { from, to, operands } = part;
  const members = plan.members(scope);
  const me = plan.place(scope);
  const groupOf = (list: readonly number[]): Group => ({
    size: list.length,
    place: list.indexOf(me),
    rankAt: (place) => members[list[place]],
  });
  const suppliers = groupOf(from);
  const supplies = suppliers.place >= 0;

  if (to === 'all') {
    if (supplies) butterfly(plan, suppliers, operands[0], targetOf(part));
    if (from.length === members.length) return;
    const suppliersFirst = [...new Set([...from, ...members.keys()])];
    binomialBroadcast(plan, groupOf(suppliersFirst), targetOf(part), from.length);
    return;
  }
  const root = Math.max(0, from.indexOf(to));
  if (supplies) {
    const total = binomialReduce(plan, suppliers, root, operands[0], part.target);
    if (me === to) plan.copy(targetOf(part), total);
    else if (suppliers.place === root) plan.send(members[to], total);
  } else if (me === to) {
    plan.receive(members[from[root]], targetOf(part));
  }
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
  plan.exchange(sends, receives);
  for (const fold of folds) plan.fold(...fold);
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
  checkRank('rank', layout, rank);
  const lowered = new PlanBuilder(layout, rank, plan.scratchCount);
  for (const step of plan.steps) {
    if (step.kind !== 'share' || !shouldLower(step.scope)) {
      lowered.add(step);
      continue;
    }
    const [first] = step.parts;
    lowered.borrowingScratch(() => {
      if (step.parts.length === 1 && new Set(first.from).size === first.from.length) {
        lowerAsTree(lowered, step.scope, first);
      } else {
        lowerDirectly(lowered, step);
      }
    });
  }
  return lowered.finish();
}
