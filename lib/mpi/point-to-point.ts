import { ANY_SOURCE, ANY_TAG } from '../binding/constants.js';
import type { Datatype, TypedArray } from '../binding/datatypes.js';
import { MpiError } from '../binding/errors.js';
import { SOURCE, TAG, addon, lastStatus } from '../binding/load.js';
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

/** What a receive got (MPI_Status). */
export interface Status {
  readonly source: number;
  readonly tag: number;
  /** Elements received. */
  readonly count: number;
}

export interface TagOptions {
  /** A send's default is 0, and a receive's ANY_TAG. */
  readonly tag?: number;
}

export interface SendrecvOptions {
  readonly sendTag?: number;
  readonly recvTag?: number;
}

const TAG_OPTIONS = ['tag'];
const SENDRECV_OPTIONS = ['sendTag', 'recvTag'];

function statusOf(bytes: number, type: Datatype): Status {
  if (bytes % type.size !== 0) {
    throw new MpiError(
      'MPI_ERR_TYPE',
      `a message of ${bytes} bytes is no whole number of ${type.name}; receive into the type that was sent`,
    );
  }
  return { source: lastStatus[SOURCE], tag: lastStatus[TAG], count: bytes / type.size };
}

export abstract class PointToPoint extends CommBase {
  /** Sends `data`, and returns when the array may be changed again (MPI_Send). */
  send(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): void {
    const type = checkMessageArray('data', data);
    checkDest(dest, this.size);
    checkOptions(options, TAG_OPTIONS);
    const { tag = 0 } = options;
    checkSendTag('tag', tag);
    this.team.beginMessage('send', dest, tag);
    addon.send(this.team.handle, data, 0, data.length, type.code, dest, tag);
  }

  /** Receives a message into `buffer`, which may be longer than the message (MPI_Recv). */
  recv(buffer: TypedArray, source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Status {
    const type = checkMessageArray('buffer', buffer);
    checkSource(source, this.size);
    checkOptions(options, TAG_OPTIONS);
    const { tag = ANY_TAG } = options;
    checkReceiveTag('tag', tag);
    this.team.beginMessage('recv', source, tag);
    return statusOf(addon.recv(this.team.handle, buffer, 0, buffer.length, type.code, source, tag), type);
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
    // prettier-ignore
    const bytes = addon.sendrecv(
      this.team.handle,
      data, 0, data.length, sendType.code, dest, sendTag,
      buffer, 0, buffer.length, type.code, source, recvTag,
    );
    return statusOf(bytes, type);
  }
}
