import type { Region, SharePart } from '../steps.js';

const memberLists = new Map<number, readonly number[]>();

/** [0, 1, … count − 1], shared among plans. */
export function firstMembers(count: number): readonly number[] {
  let list = memberLists.get(count);
  if (!list) memberLists.set(count, (list = Object.freeze([...Array(count).keys()])));
  return list;
}

/** The part that combines every member's `source`, as the member at `place` lists it. */
export function reducePart(
  memberCount: number,
  place: number,
  to: number | 'all',
  source: Region,
  target: Region,
): SharePart {
  const part = { count: source.count, from: firstMembers(memberCount), to, operands: [source] };
  return to === 'all' || to === place ? { ...part, target } : part;
}

/** The part that copies the `source` of member `from` to all, as the member at `place` lists it. */
export function broadcastPart(
  place: number,
  from: number,
  target: Region,
  source: Region = target,
): SharePart {
  return { count: target.count, from: [from], to: 'all', operands: place === from ? [source] : [], target };
}
