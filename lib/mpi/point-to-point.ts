import { ANY_SOURCE, ANY_TAG } from '../binding/constants.js';
import type { Datatype, TypedArray } from '../binding/datatypes.js';
import { addon } from '../binding/load.js';
import { Inbox } from '../engine/inbox.js';
import { blockOn } from '../engine/tasks.js';
import {
  NO_OPTIONS,
  checkDest,
  checkMessageArray,
  checkOptions,
  checkReceiveTag,
  checkSendTag,
  checkSource,
  overlaps,
} from './arguments.js';
import { CommBase } from './comm-base.js';
import { type Status, explained, receiveMatched, statusOf } from './receiving.js';

export interface TagOptions {
  /** A send's default is 0, and a receive's ANY_TAG. */
  readonly tag?: number;
}

export interface SendrecvOptions {
  /** Default 0. */
  readonly sendTag?: number;
  /** Default ANY_TAG. */
  readonly recvTag?: number;
}

const TAG_OPTIONS = ['tag'];
const SENDRECV_OPTIONS = ['sendTag', 'recvTag'];

/** Blocking sends and receives of typed arrays. */
export abstract class PointToPoint extends CommBase {
  /** @internal */
  protected readonly inbox: Inbox = new Inbox(this.team.handle);

  /** Sends `data`, and returns when the array may be changed again (MPI_Send). */
  send(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): void {
    const type = checkMessageArray('data', data);
    const tag = this.sendTag(dest, options);
    this.team.beginMessage('send', dest, tag);
    addon.send(this.team.handle, data, 0, data.length, type.code, dest, tag);
  }

  /** Sends `data`, and returns only once `dest` has begun to receive it (MPI_Ssend). */
  ssend(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): void {
    const type = checkMessageArray('data', data);
    const tag = this.sendTag(dest, options);
    this.team.beginMessage('ssend', dest, tag);
    addon.ssend(this.team.handle, data, 0, data.length, type.code, dest, tag);
  }

  /**
   * Receives a message into `buffer`, which may be longer than the message (MPI_Recv). If it is shorter,
   * the message is lost and the call throws MPI_ERR_TRUNCATE.
   */
  recv(buffer: TypedArray, source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Status {
    const type = checkMessageArray('buffer', buffer);
    const tag = this.receiveTag(source, options);
    this.team.beginMessage('recv', source, tag);
    if (this.inbox.contested(source, tag)) return this.receiveInLine(buffer, type, source, tag);
    try {
      return statusOf(addon.recv(this.team.handle, buffer, 0, buffer.length, type.code, source, tag), type);
    } catch (error) {
      throw explained(error, buffer, type);
    }
  }

  /** Sends and receives at once, so that a ring of such calls cannot deadlock (MPI_Sendrecv). */
  sendrecv(
    data: TypedArray,
    dest: number,
    buffer: TypedArray,
    source: number = ANY_SOURCE,
    options: SendrecvOptions = NO_OPTIONS,
  ): Status {
    const sendType = checkMessageArray('data', data);
    const type = checkMessageArray('buffer', buffer);
    if (overlaps(data, buffer)) throw new RangeError('buffer overlaps data; receive into a separate array');
    checkDest(dest, this.size);
    checkSource(source, this.size);
    checkOptions(options, SENDRECV_OPTIONS);
    const { sendTag = 0, recvTag = ANY_TAG } = options;
    checkSendTag('sendTag', sendTag);
    checkReceiveTag('recvTag', recvTag);
    this.team.beginMessage('sendrecv', source, recvTag);
    const { handle } = this.team;
    if (this.inbox.contested(source, recvTag)) {
      const sending = addon.isendResizable(handle, data, 0, data.length, sendType.code, dest, sendTag);
      try {
        return this.receiveInLine(buffer, type, source, recvTag);
      } finally {
        addon.wait(sending);
      }
    }
    try {
      // prettier-ignore
      const bytes = addon.sendrecv(
        handle,
        data, 0, data.length, sendType.code, dest, sendTag,
        buffer, 0, buffer.length, type.code, source, recvTag,
      );
      return statusOf(bytes, type);
    } catch (error) {
      throw explained(error, buffer, type);
    }
  }

  /** @internal Checks where a message is to go, and returns its tag. */
  protected sendTag(dest: number, options: TagOptions): number {
    checkDest(dest, this.size);
    checkOptions(options, TAG_OPTIONS);
    const { tag = 0 } = options;
    checkSendTag('tag', tag);
    return tag;
  }

  /** @internal Checks where a message is to come from, and returns its tag. */
  protected receiveTag(source: number, options: TagOptions, known: readonly string[] = TAG_OPTIONS): number {
    checkSource(source, this.size);
    checkOptions(options, known);
    const { tag = ANY_TAG } = options;
    checkReceiveTag('tag', tag);
    return tag;
  }

  private receiveInLine(buffer: TypedArray, type: Datatype, source: number, tag: number): Status {
    const matched = blockOn(this.inbox.match(this.inbox.claim(source, tag)));
    return blockOn(receiveMatched(matched, buffer, type));
  }
}
