import type { Layout } from '../plan/layout.js';
import { InjectionPorts } from './injection.js';
import { type Link, type Links, linkBetween } from './links.js';
import type { Protocol } from './parameters.js';
import { Action, type Schedule } from './schedule.js';

const SENDER_WAITS = 1;
const RECEIVER_WAITS = 2;

const gapOf = ({ alpha, gap = alpha }: Protocol): number => gap;

/**
 * Follows a schedule through time. A message of s bytes arrives α + β·s after it starts, or later if
 * its node's injection port is crowded, and it occupies its sender and its receiver for gap + β·s.
 * Each rank has one port for the network and one for its node, and each sends and receives at once.
 */
export class TimeSimulation {
  private readonly injection: InjectionPorts;
  private readonly runnable: number[];
  // By rank.
  private readonly clock: Float64Array;
  private readonly nextStep: Int32Array;
  private readonly firstUnawaited: Int32Array;
  private readonly missing: Int32Array;
  // By port.
  private readonly sendFree: Float64Array;
  private readonly receiveFree: Float64Array;
  /** The last message queued for the port, or -1 if none is under way. */
  private readonly lastQueued: Int32Array;
  // By step. Times that are not known yet are NaN.
  private readonly posted: Float64Array;
  // By message.
  private readonly start: Float64Array;
  /** When its last byte left the sender. */
  private readonly through: Float64Array;
  private readonly queuedBehind: Int32Array;
  private readonly waiters: Uint8Array;

  constructor(
    private readonly schedule: Schedule,
    private readonly layout: Layout,
    private readonly links: Links,
    private readonly elementBytes: number,
  ) {
    const [ranks, messages] = [layout.size, schedule.count.length];
    this.injection = new InjectionPorts(layout.nodeCount);
    this.runnable = Array.from({ length: ranks }, (_, rank) => rank);
    this.clock = new Float64Array(ranks);
    this.nextStep = Int32Array.from(schedule.firstStep);
    this.firstUnawaited = this.nextStep.slice();
    this.missing = new Int32Array(ranks);
    this.sendFree = new Float64Array(2 * ranks);
    this.receiveFree = new Float64Array(2 * ranks);
    this.lastQueued = new Int32Array(2 * ranks).fill(-1);
    this.posted = new Float64Array(schedule.action.length).fill(NaN);
    this.start = new Float64Array(messages);
    this.through = new Float64Array(messages).fill(NaN);
    this.queuedBehind = new Int32Array(messages).fill(-1);
    this.waiters = new Uint8Array(messages);
  }

  /** Seconds until the last rank is done, when all start together. */
  run(): number {
    this.runRanks();
    this.injection.drain((message, time) => {
      this.transmit(this.finish(message, time));
      this.runRanks();
    });
    if (this.missing.some((count) => count > 0))
      throw new Error('these plans deadlock; check them with the verifier');
    return this.clock.reduce((latest, time) => Math.max(latest, time));
  }

  private runRanks(): void {
    for (let rank; (rank = this.runnable.pop()) !== undefined;) {
      const end = this.schedule.firstStep[rank + 1];
      while (this.nextStep[rank] < end && this.perform(rank, this.nextStep[rank])) this.nextStep[rank]++;
    }
  }

  /** False if the rank has to wait. It becomes runnable again, and repeats the step, when it can go on. */
  private perform(rank: number, step: number): boolean {
    const { action, combined, firstSend } = this.schedule;
    if (action[step] === Action.combine) {
      this.clock[rank] += this.links.gamma * combined[step] * this.elementBytes;
      return true;
    }
    if (Number.isNaN(this.posted[step])) {
      this.posted[step] = this.clock[rank];
      for (let send = firstSend[step]; send < firstSend[step + 1]; send++) this.post(send, this.clock[rank]);
    }
    if (action[step] === Action.background) return true;
    if (action[step] === Action.exchange) {
      this.awaitMessages(rank, step);
      if (this.missing[rank] === 0) this.complete(rank, step);
      return this.missing[rank] === 0;
    }
    const open: number[] = [];
    for (let earlier = this.firstUnawaited[rank]; earlier < step; earlier++) {
      if (action[earlier] === Action.background) open.push(earlier);
    }
    for (const earlier of open) this.awaitMessages(rank, earlier);
    if (this.missing[rank] > 0) return false;
    for (const earlier of open) this.complete(rank, earlier);
    this.firstUnawaited[rank] = step;
    return true;
  }

  private awaitMessages(rank: number, step: number): void {
    const { firstSend, firstReceive, received } = this.schedule;
    for (let send = firstSend[step]; send < firstSend[step + 1]; send++) this.await(rank, send, SENDER_WAITS);
    for (let at = firstReceive[step]; at < firstReceive[step + 1]; at++)
      this.await(rank, received[at], RECEIVER_WAITS);
  }

  private await(rank: number, message: number, role: number): void {
    if (!Number.isNaN(this.through[message])) return;
    this.waiters[message] |= role;
    this.missing[rank]++;
  }

  /** Moves the rank's clock past an exchange whose messages are all through. */
  private complete(rank: number, step: number): void {
    const { firstSend, firstReceive, received } = this.schedule;
    let clock = this.clock[rank];
    for (let send = firstSend[step]; send < firstSend[step + 1]; send++) {
      clock = Math.max(clock, this.through[send] + gapOf(this.protocol(send)));
    }
    const arrival = (message: number): number => this.through[message] + this.protocol(message).alpha;
    const [first, end] = [firstReceive[step], firstReceive[step + 1]];
    if (end - first > 1) received.subarray(first, end).sort((a, b) => arrival(a) - arrival(b));
    for (let at = first; at < end; at++) {
      const [protocol, port] = [this.protocol(received[at]), this.port(rank, received[at])];
      const begin = Math.max(this.posted[step], this.receiveFree[port]);
      const taken = begin + gapOf(protocol) + protocol.beta * this.bytes(received[at]);
      this.receiveFree[port] = Math.max(taken, arrival(received[at]));
      clock = Math.max(clock, this.receiveFree[port]);
    }
    this.clock[rank] = clock;
  }

  private post(message: number, time: number): void {
    const port = this.port(this.schedule.sender[message], message);
    const ahead = this.lastQueued[port];
    this.start[message] = time;
    this.lastQueued[port] = message;
    if (ahead >= 0) this.queuedBehind[ahead] = message;
    else this.transmit(message);
  }

  /** Sends a port's queue from `message` on, as far as it need not share an injection port. */
  private transmit(message: number): void {
    for (; message >= 0; message = this.finish(message, 0)) {
      const sender = this.schedule.sender[message];
      const start = Math.max(this.start[message], this.sendFree[this.port(sender, message)]);
      const work = this.links.injectionBeta(this.protocol(message)) * this.bytes(message);
      this.start[message] = start;
      if (work > 0) return this.injection.add(message, this.layout.nodes.groupOf[sender], start, work);
    }
  }

  /** Returns the next message in the port's queue, or -1. */
  private finish(message: number, injected: number): number {
    const [sender, protocol] = [this.schedule.sender[message], this.protocol(message)];
    const port = this.port(sender, message);
    this.through[message] = Math.max(injected, this.start[message] + protocol.beta * this.bytes(message));
    this.sendFree[port] = this.through[message] + gapOf(protocol);
    if (this.lastQueued[port] === message) this.lastQueued[port] = -1;
    if (this.waiters[message] & SENDER_WAITS) this.wake(sender);
    if (this.waiters[message] & RECEIVER_WAITS) this.wake(this.schedule.receiver[message]);
    return this.queuedBehind[message];
  }

  private wake(rank: number): void {
    if (--this.missing[rank] === 0) this.runnable.push(rank);
  }

  private link(message: number): Link {
    return linkBetween(this.layout, this.schedule.sender[message], this.schedule.receiver[message]);
  }

  private port(rank: number, message: number): number {
    return 2 * rank + (this.link(message) === 'network' ? 1 : 0);
  }

  private bytes(message: number): number {
    return this.schedule.count[message] * this.elementBytes;
  }

  private protocol(message: number): Protocol {
    return this.links.protocol(this.link(message), this.bytes(message));
  }
}
