/** Receives of messages that a probe has matched, or that must wait in the inbox for that. */
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { Endpoint } from '../../engine/communicator/endpoint.js';
import type { Claim, Matched } from '../../engine/progress/inbox.js';
import { type Coroutine, PendingOperation, blockOn, completion } from '../../engine/progress/pending.js';
import { Request, cancellation } from '../core/request.js';
import { type Status, checkStillAttached, explained, statusOf } from './status.js';

/** Receives a message that has been taken out of the queue. */
export type Receiver<T> = (matched: Matched) => Coroutine<T>;

export function* receiveMatched({ handle }: Matched, buffer: TypedArray): Coroutine<Status> {
  let bytes: number;
  try {
    bytes = yield* completion(addon.imrecvArray(handle, buffer));
  } catch (error) {
    checkStillAttached('buffer', buffer);
    throw explained(error, buffer);
  }
  checkStillAttached('buffer', buffer);
  return statusOf(bytes, buffer);
}

function* claimed<T>(team: Endpoint, claim: Claim, receive: Receiver<T>): Coroutine<T> {
  return yield* receive(yield* team.inbox.match(claim));
}

/** Blocks in the inbox until a message comes, and hands that to `receive`. */
export function receiveInLine<T>(team: Endpoint, source: number, tag: number, receive: Receiver<T>): T {
  return blockOn(claimed(team, team.inbox.claim(source, tag), receive));
}

class ClaimedReceive<T> extends PendingOperation<T> {
  constructor(
    private readonly team: Endpoint,
    call: string,
    private readonly claim: Claim,
    receive: Receiver<T>,
  ) {
    super({ team, call, number: 0, peer: claim.source, tag: claim.tag }, claimed(team, claim, receive), true);
    claim.receiver = this;
  }

  override get cancellable(): boolean {
    return true;
  }

  override cancel(): void {
    if (this.team.inbox.withdraw(this.claim)) this.abandon(cancellation());
  }
}

/** `receiveInLine` without blocking. */
export function startInLine<T>(
  team: Endpoint,
  call: string,
  source: number,
  tag: number,
  receive: Receiver<T>,
): Request<T> {
  return new Request(team.track(new ClaimedReceive(team, call, team.inbox.claim(source, tag), receive)));
}
