/**
 * Receives that must learn a message's size before they can take it. They wait here, by probing, and not
 * in the library, so this keeps MPI's rule for them: a message goes to the earliest receive that matches.
 */
import type { Handle } from '../../binding/addon.js';
import { ANY_SOURCE, ANY_TAG, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { SOURCE, TAG, addon, lastStatus } from '../../binding/load.js';
import { observation } from '../observer.js';
import type { Members } from '../state/runtime.js';
import type { Coroutine } from './pending.js';
import { Line, type Linked } from './rota.js';

/** A message that has left the queue, and that only `addon.imrecvArray` can still receive. */
export interface Matched {
  readonly handle: Handle;
  readonly source: number;
  readonly tag: number;
  readonly byteLength: number;
}

/** A receive's place in the line. */
export interface Claim extends Linked<Claim> {
  readonly source: number;
  readonly tag: number;
  /** Earlier claims have lower numbers. */
  readonly number: number;
  matched: Matched | undefined;
  /** To be polled if another's probe finds its message. */
  receiver: { poll(): boolean } | undefined;
}

/** Keeps one poll short. */
const MOST_DELIVERED_FOR_OTHERS = 64;

function earlier(a: Claim | undefined, b: Claim | undefined): Claim | undefined {
  return a === undefined || (b !== undefined && b.number < a.number) ? b : a;
}

export class Inbox {
  /** By source, then by tag. No line and no inner map is empty. */
  private readonly lines = new Map<number, Map<number, Line<Claim>>>();
  private waiting = 0;
  private claimsMade = 0;

  /** @param probesWildcards Whether the library cannot be trusted with a receive from ANY_SOURCE. */
  constructor(
    private readonly team: Members & { readonly handle: Handle },
    private readonly probesWildcards: boolean,
  ) {}

  /** Whether a new receive must join the line, as when it could take a message that is due to a claim. */
  contested(source: number, tag: number): boolean {
    return (
      (this.probesWildcards && source === ANY_SOURCE) || (this.waiting > 0 && this.hasRival(source, tag))
    );
  }

  claim(source: number, tag: number): Claim {
    const claim: Claim = {
      source,
      tag,
      number: this.claimsMade++,
      matched: undefined,
      receiver: undefined,
      previous: undefined,
      next: undefined,
    };
    let byTag = this.lines.get(source);
    if (!byTag) this.lines.set(source, (byTag = new Map()));
    let line = byTag.get(tag);
    if (!line) byTag.set(tag, (line = new Line()));
    line.add(claim);
    this.waiting++;
    return claim;
  }

  /** Returns false if the claim already has its message. */
  withdraw(claim: Claim): boolean {
    if (claim.matched) return false;
    const byTag = this.lines.get(claim.source) as Map<number, Line<Claim>>;
    const line = byTag.get(claim.tag) as Line<Claim>;
    line.delete(claim);
    if (line.size === 0) byTag.delete(claim.tag);
    if (byTag.size === 0) this.lines.delete(claim.source);
    this.waiting--;
    return true;
  }

  *match(claim: Claim): Coroutine<Matched> {
    for (;;) {
      if (!claim.matched) this.serve(claim);
      if (claim.matched) return claim.matched;
      yield;
    }
  }

  /** The size of the first message that matches and is due to no earlier claim, or -1. Sets `lastStatus`. */
  peek(source: number, tag: number, own?: Claim): number {
    for (;;) {
      const bytes = addon.iprobe(this.team.handle, source, tag);
      const first = bytes < 0 ? undefined : this.firstClaimOnProbed();
      if (first === undefined || first === own) return bytes;
      this.deliver(first, own);
    }
  }

  /** Takes the message that `peek` would see. */
  take(source: number, tag: number, own?: Claim): Matched | undefined {
    if (this.waiting === (own ? 1 : 0)) return this.takeFromLibrary(source, tag);
    if (this.peek(source, tag, own) < 0) return undefined;
    return this.takeFromLibrary(lastStatus[SOURCE], lastStatus[TAG]);
  }

  /** Takes the first message that matches out of the library's queue, if one has arrived. */
  private takeFromLibrary(from: number, withTag: number): Matched | undefined {
    const handle = addon.improbe(this.team.handle, from, withTag);
    if (handle === NO_HANDLE) return undefined;
    const [source, tag, byteLength] = [lastStatus[SOURCE], lastStatus[TAG], addon.messageBytes(handle)];
    observation.observer?.onReceive(this.team, source, tag, byteLength, NO_HANDLE);
    return { handle, source, tag, byteLength };
  }

  private serve(claim: Claim): void {
    if (this.waiting > 1 && claim.source !== PROC_NULL && this.deliverInOrderOfArrival(claim)) return;
    const matched = this.take(claim.source, claim.tag, claim);
    if (matched) this.settle(claim, matched);
  }

  /**
   * A probe for one claim's message makes the library search all that have arrived, whereas the first of
   * them is found at once. Returns false on meeting one that nobody here has claimed.
   */
  private deliverInOrderOfArrival(own: Claim): boolean {
    for (let count = 0; count < MOST_DELIVERED_FOR_OTHERS && !own.matched; count++) {
      if (addon.iprobe(this.team.handle, ANY_SOURCE, ANY_TAG) < 0) return true;
      const first = this.firstClaimOnProbed();
      if (first === undefined) return false;
      this.deliver(first, own);
    }
    return true;
  }

  /** Gives the claim the message that the last probe saw. */
  private deliver(claim: Claim, own: Claim | undefined): void {
    this.settle(claim, this.takeFromLibrary(lastStatus[SOURCE], lastStatus[TAG]) as Matched);
    if (claim !== own) claim.receiver?.poll();
  }

  private settle(claim: Claim, matched: Matched): void {
    this.withdraw(claim);
    claim.matched = matched;
  }

  private firstClaimOnProbed(): Claim | undefined {
    if (lastStatus[SOURCE] === PROC_NULL) return undefined;
    const tag = lastStatus[TAG];
    return earlier(this.firstClaim(lastStatus[SOURCE], tag), this.firstClaim(ANY_SOURCE, tag));
  }

  private firstClaim(source: number, tag: number): Claim | undefined {
    const byTag = this.lines.get(source);
    return byTag && earlier(byTag.get(tag)?.first, byTag.get(ANY_TAG)?.first);
  }

  private hasRival(source: number, tag: number): boolean {
    if (source === PROC_NULL) return false;
    return (source === ANY_SOURCE ? [...this.lines.keys()] : [source, ANY_SOURCE]).some((rival) =>
      tag === ANY_TAG ? this.lines.has(rival) : this.firstClaim(rival, tag) !== undefined,
    );
  }
}
