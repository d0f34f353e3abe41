import { describeValue } from '../arguments.js';
import { foldTree } from '../fold.js';
import type { SharePart, ShareStep } from '../steps.js';
import { describe, type RankState } from './rank-state.js';
import { type Span, SpanSet } from './spans.js';
import type { Value } from './values.js';

/** What one member brings to one part. */
interface Contribution {
  readonly operands: Value[];
  readonly target: Span | undefined;
}

function partsOf(state: RankState): readonly SharePart[] {
  const { parts } = state.plan.steps[state.step] as ShareStep;
  const isPart = (part: SharePart): boolean => Array.isArray(part?.from) && Array.isArray(part.operands);
  if (!Array.isArray(parts) || parts.length === 0 || !parts.every(isPart)) {
    state.fail('malformed', 'needs at least one part, each with the arrays from and operands');
  }
  return parts;
}

function checkMembers(state: RankState, { from, to }: SharePart, memberCount: number): void {
  if (from.length === 0) state.fail('malformed', 'has a part whose from is empty');
  for (const member of to === 'all' ? from : [...from, to]) {
    if (!Number.isInteger(member) || member < 0 || member >= memberCount) {
      state.fail('malformed', `names member ${describeValue(member)} of a scope with ${memberCount} members`);
    }
  }
}

function agree(a: SharePart, b: SharePart): boolean {
  if (a.count !== b.count || a.to !== b.to || a.from.length !== b.from.length) return false;
  return a.from === b.from || a.from.every((member, i) => member === b.from[i]);
}

function contribute(state: RankState, place: number, parts: readonly SharePart[]): Contribution[] {
  const allTargets = new SpanSet();
  const targets = parts.map(({ count, to, target }) => {
    if ((to === 'all' || to === place) !== (target !== undefined)) {
      state.fail('share-mismatch', 'must have a target in the parts that go to it, and in no others');
    }
    if (target === undefined) return undefined;
    const span = state.target(target);
    if (target.count !== count) state.fail('count-mismatch', `has ${describe(target)} in a part of ${count}`);
    if (allTargets.overlaps(span)) state.fail('overlap', `has two parts that write to ${describe(target)}`);
    allTargets.add(span);
    return span;
  });
  return parts.map((part, index) => {
    const target = targets[index];
    const operands = part.operands.map((operand) => {
      const span = state.source(operand);
      if (operand.count !== part.count) {
        state.fail('count-mismatch', `has ${describe(operand)} in a part of ${part.count}`);
      }
      if (span.start !== target?.start && allTargets.overlaps(span)) {
        state.fail('overlap', `has a target that overlaps the operand ${describe(operand)}`);
      }
      return state.read(operand, span);
    });
    return { operands, target };
  });
}

/** Runs the share step at which all members of a scope have arrived. */
export function runShare(members: readonly RankState[]): void {
  const [first] = members;
  const parts = partsOf(first);
  for (const part of parts) checkMembers(first, part, members.length);
  const contributions = members.map((state, place) => {
    const own = partsOf(state);
    if (own.length !== parts.length || !own.every((part, index) => agree(part, parts[index]))) {
      state.fail(
        'share-mismatch',
        `differs in count, from or to from step ${first.step} of rank ${first.rank}`,
      );
    }
    return contribute(state, place, own);
  });

  parts.forEach(({ from }, index) => {
    const wrongOperands = (place: number): never =>
      members[place].fail('share-mismatch', `needs one operand for each time that part ${index} names it`);
    const operands = from.map(
      (place) => contributions[place][index].operands.shift() ?? wrongOperands(place),
    );
    const result = foldTree(operands, (left, right) => first.combine(left, right));
    members.forEach((state, place) => {
      const { operands: unused, target } = contributions[place][index];
      if (unused.length > 0) wrongOperands(place);
      if (target) state.write(target, result);
    });
  });
}
