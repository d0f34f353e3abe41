import { ANY_SOURCE, BYTE } from '../binding/constants.js';
import { addon } from '../binding/load.js';
import type { Matched } from '../engine/inbox.js';
import { type Steps, blockOn } from '../engine/tasks.js';
import { NO_OPTIONS, checkFlag } from './arguments.js';
import type { TagOptions } from './point-to-point.js';
import { Probes } from './probes.js';
import { startClaimed } from './receiving.js';
import type { Request } from './request.js';
import { encodeValue, receiveValue } from './value-format.js';

/** A value with its sender and tag. */
export interface Received<T> {
  readonly value: T;
  readonly source: number;
  readonly tag: number;
}

export interface RecvValueOptions extends TagOptions {
  /** Return a {@link Received}, and not the bare value. */
  readonly withStatus?: boolean;
}

const RECV_VALUE_OPTIONS = ['tag', 'withStatus'];

function* receiveWithStatus(matched: Matched): Steps<Received<unknown>> {
  return { value: yield* receiveValue(matched), source: matched.source, tag: matched.tag };
}

function receiver({ withStatus = false }: RecvValueOptions): (matched: Matched) => Steps<unknown> {
  checkFlag('withStatus', withStatus);
  return withStatus ? receiveWithStatus : receiveValue;
}

/** Sends and receives of any value, by structured clone. */
export abstract class Values extends Probes {
  /**
   * Sends a structured clone of `value` (MPI_Send). If there can be none, this throws a TypeError, and
   * the receive that would have got it throws NAPMPI_ERR_VALUE.
   */
  sendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): void {
    const tag = this.sendTag(dest, options);
    const bytes = this.encodeFor(dest, tag, value);
    this.team.beginMessage('sendValue', dest, tag);
    addon.send(this.team.handle, bytes, 0, bytes.length, BYTE, dest, tag);
  }

  /** `sendValue` without blocking (MPI_Isend). The clone is made at once, so `value` may change afterwards. */
  isendValue(value: unknown, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    const tag = this.sendTag(dest, options);
    return this.startSend('isend', this.encodeFor(dest, tag, value), dest, tag);
  }

  /** Receives a value of any size. `T` is the caller's word, and is not checked (MPI_Mprobe, MPI_Mrecv). */
  recvValue<T = unknown>(source?: number, options?: RecvValueOptions & { withStatus?: false }): T;
  /** The same, with the sender and tag. */
  recvValue<T = unknown>(source: number, options: RecvValueOptions & { withStatus: true }): Received<T>;
  recvValue(source: number = ANY_SOURCE, options: RecvValueOptions = NO_OPTIONS): unknown {
    const tag = this.receiveTag(source, options, RECV_VALUE_OPTIONS);
    const receive = receiver(options);
    this.team.beginMessage('recvValue', source, tag);
    return blockOn(receive(blockOn(this.inbox.match(this.inbox.claim(source, tag)))));
  }

  /** `recvValue` without blocking. Receives get messages in the order they began (MPI_Improbe, MPI_Imrecv). */
  irecvValue<T = unknown>(source?: number, options?: RecvValueOptions & { withStatus?: false }): Request<T>;
  /** The same, with the sender and tag. */
  irecvValue<T = unknown>(
    source: number,
    options: RecvValueOptions & { withStatus: true },
  ): Request<Received<T>>;
  irecvValue(source: number = ANY_SOURCE, options: RecvValueOptions = NO_OPTIONS): Request<unknown> {
    const tag = this.receiveTag(source, options, RECV_VALUE_OPTIONS);
    const receive = receiver(options);
    this.team.requireUsable();
    return startClaimed(this.team, this.inbox, { call: 'irecvValue', source, tag }, receive);
  }

  private encodeFor(dest: number, tag: number, value: unknown): Buffer {
    this.team.requireUsable();
    const { bytes, error } = encodeValue('value', value);
    if (!error) return bytes;
    // The caller gets the error that matters, and has no request to look at.
    this.startSend('isend', bytes, dest, tag).catch(() => undefined);
    throw error;
  }
}
