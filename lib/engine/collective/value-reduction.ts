/** Reductions of one encoded value a rank: bytes of any length, which a function combines. */
import { addon } from '../../binding/load.js';
import { lowerShares } from '../../plan/lower.js';
import type { ExchangeStep, Region } from '../../plan/steps.js';
import type { Team } from '../communicator/team.js';
import { type Coroutine, blockOn } from '../progress/coroutine.js';
import { resolveSpec } from './auto.js';
import type { PlannedCall } from './planned-call.js';
import { planOf } from './schedule.js';
import { signatureOf } from './signature.js';
import { RECEIVES, SHARED } from './walk.js';

type Values = Record<Region['buffer'], Uint8Array[]>;

/** Each message is measured as it comes, whichever is first, since its sender may be holding up another's. */
function* exchange({ transport }: Team, { sends, receives }: ExchangeStep, values: Values): Coroutine<void> {
  for (const { peer, region } of sends) {
    const value = values[region.buffer][region.offset];
    addon.postMessage(transport, value, 0, value.length, peer, SHARED);
  }
  for (let due = receives; due.length > 0;) {
    const awaited = new Set<number>();
    due = due.filter(({ peer, region }) => {
      const bytes = awaited.has(peer) ? -1 : addon.measureMessage(transport, peer, true, false);
      if (bytes < 0) return awaited.add(peer);
      const value = (values[region.buffer][region.offset] = new Uint8Array(bytes));
      addon.postMessage(transport, value, 0, bytes, peer, SHARED | RECEIVES);
      return false;
    });
    if (due.length > 0) yield;
  }
  while (!addon.awaitMessages(transport, true, false)) yield;
}

/**
 * Runs the plan that `call`, a reduction of one element in rank order, has for short data. Returns this
 * rank's result, if it has one. `combine` must not throw.
 */
export function reduceEncoded(
  call: PlannedCall,
  own: Uint8Array,
  combine: (left: Uint8Array, right: Uint8Array) => Uint8Array,
): Uint8Array | undefined {
  const { team } = call;
  const values: Values = { input: [own], output: [], scratch: [] };
  const at = ({ buffer, offset }: Region): Uint8Array => values[buffer][offset];
  try {
    blockOn(team.openSegments(call.description));
    const spec = (call.resolved = resolveSpec(call.spec, team.layout, false));
    addon.beginWalk(team.transport, signatureOf(spec));
    for (const step of lowerShares(planOf(team, spec, spec.shape), team.layout, team.rank).steps) {
      if (step.kind === 'exchange') blockOn(exchange(team, step, values));
      if (step.kind !== 'copy' && step.kind !== 'combine') continue;
      const { buffer, offset } = step.target;
      values[buffer][offset] =
        step.kind === 'copy' ? at(step.source) : combine(at(step.left), at(step.right));
    }
  } catch (error) {
    throw call.fail(error, team.collectives, [own], true);
  }
  return values.output[0];
}
