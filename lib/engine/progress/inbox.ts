/**
 * Receives that must learn a message's size before they can take it. They wait here, by probing, and not
 * in the library, so this keeps MPI's rule for them: a message goes to the earliest receive that matches.
 */
import type { Handle } from '../../binding/addon.js';
import { ANY_SOURCE, ANY_TAG, NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { type Envelope, lastEnvelope } from '../../binding/argument-table.js';
import { observation } from '../observer.js';
import type { Members } from '../state/runtime.js';
import type { Coroutine } from './coroutine.js';
import { type Linked, LinkedList } from './linked-list.js';

/** A message that has left the queue, and that only `addon.imrecv` can still receive. */
export interface Matched extends Envelope {
  readonly handle: Handle;
}

/** A receive that has yet to get its message. */
export interface WaitingReceive extends Linked<WaitingReceive> {
  readonly source: number;
  readonly tag: number;
  /** Earlier ones have lower numbers. */
  readonly number: number;
  matched: Matched | undefined;
  /** To be polled if another's probe finds its message. */
  request: { poll(): boolean } | undefined;
}

/** Keeps one poll short. */
const MOST_DELIVERED_FOR_OTHERS = 64;

function earlier(a: WaitingReceive | undefined, b: WaitingReceive | undefined): WaitingReceive | undefined {
  return a === undefined || (b !== undefined && b.number < a.number) ? b : a;
}

export class Inbox {
  /** By source, then by tag. No queue and no inner map is empty. */
  private readonly queues = new Map<number, Map<number, LinkedList<WaitingReceive>>>();
  private waiting = 0;
  private added = 0;

  /** @param probesWildcards Whether the library cannot be trusted with a receive from ANY_SOURCE. */
  constructor(
    private readonly team: Members & { readonly handle: Handle },
    private readonly probesWildcards: boolean,
  ) {}

  /** Whether a new receive must wait here too, as when it could take a message that is due to one that does. */
  mustProbe(source: number, tag: number): boolean {
    return (
      (this.probesWildcards && source === ANY_SOURCE) || (this.waiting > 0 && this.hasCompetitor(source, tag))
    );
  }

  add(source: number, tag: number): WaitingReceive {
    const receive: WaitingReceive = {
      source,
      tag,
      number: this.added++,
      matched: undefined,
      request: undefined,
      previous: undefined,
      next: undefined,
    };
    let byTag = this.queues.get(source);
    if (!byTag) this.queues.set(source, (byTag = new Map()));
    let queue = byTag.get(tag);
    if (!queue) byTag.set(tag, (queue = new LinkedList()));
    queue.add(receive);
    this.waiting++;
    return receive;
  }

  /** Returns false if it already has its message. */
  remove(receive: WaitingReceive): boolean {
    if (receive.matched) return false;
    const byTag = this.queues.get(receive.source) as Map<number, LinkedList<WaitingReceive>>;
    const queue = byTag.get(receive.tag) as LinkedList<WaitingReceive>;
    queue.delete(receive);
    if (queue.size === 0) byTag.delete(receive.tag);
    if (byTag.size === 0) this.queues.delete(receive.source);
    this.waiting--;
    return true;
  }

  *match(receive: WaitingReceive): Coroutine<Matched> {
    for (;;) {
      if (!receive.matched) this.serve(receive);
      if (receive.matched) return receive.matched;
      yield;
    }
  }

  /** The first message that matches and is due to no earlier receive. */
  peek(source: number, tag: number, own?: WaitingReceive): Envelope | undefined {
    while (addon.iprobe(this.team.handle, source, tag)) {
      const found = lastEnvelope();
      const first = this.firstFor(found);
      if (first === undefined || first === own) return found;
      this.deliver(found, first, own);
    }
    return undefined;
  }

  /** Takes the message that `peek` would see. */
  take(source: number, tag: number, own?: WaitingReceive): Matched | undefined {
    if (this.waiting === (own ? 1 : 0)) return this.takeFromLibrary(source, tag);
    const found = this.peek(source, tag, own);
    return found && this.takeFromLibrary(found.source, found.tag);
  }

  /** Takes the first message that matches out of the library's queue, if one has arrived. */
  private takeFromLibrary(from: number, withTag: number): Matched | undefined {
    const handle = addon.improbe(this.team.handle, from, withTag);
    if (handle === NO_HANDLE) return undefined;
    const { source, tag, byteLength } = lastEnvelope();
    observation.observer?.onReceive(this.team, source, tag, byteLength, NO_HANDLE);
    return { handle, source, tag, byteLength };
  }

  private serve(receive: WaitingReceive): void {
    if (this.waiting > 1 && receive.source !== PROC_NULL && this.deliverInOrderOfArrival(receive)) return;
    const matched = this.take(receive.source, receive.tag, receive);
    if (matched) this.settle(receive, matched);
  }

  /**
   * A probe for one receive's message makes the library search all that have arrived, whereas the first of
   * them is found at once. Returns false on meeting one that nobody here waits for.
   */
  private deliverInOrderOfArrival(own: WaitingReceive): boolean {
    for (let count = 0; count < MOST_DELIVERED_FOR_OTHERS && !own.matched; count++) {
      if (!addon.iprobe(this.team.handle, ANY_SOURCE, ANY_TAG)) return true;
      const found = lastEnvelope();
      const first = this.firstFor(found);
      if (first === undefined) return false;
      this.deliver(found, first, own);
    }
    return true;
  }

  private deliver({ source, tag }: Envelope, receive: WaitingReceive, own: WaitingReceive | undefined): void {
    this.settle(receive, this.takeFromLibrary(source, tag) as Matched);
    if (receive !== own) receive.request?.poll();
  }

  private settle(receive: WaitingReceive, matched: Matched): void {
    this.remove(receive);
    receive.matched = matched;
  }

  private firstFor({ source, tag }: Envelope): WaitingReceive | undefined {
    if (source === PROC_NULL) return undefined;
    return earlier(this.firstFrom(source, tag), this.firstFrom(ANY_SOURCE, tag));
  }

  private firstFrom(source: number, tag: number): WaitingReceive | undefined {
    const byTag = this.queues.get(source);
    return byTag && earlier(byTag.get(tag)?.first, byTag.get(ANY_TAG)?.first);
  }

  private hasCompetitor(source: number, tag: number): boolean {
    if (source === PROC_NULL) return false;
    return (source === ANY_SOURCE ? [...this.queues.keys()] : [source, ANY_SOURCE]).some((other) =>
      tag === ANY_TAG ? this.queues.has(other) : this.firstFrom(other, tag) !== undefined,
    );
  }
}
