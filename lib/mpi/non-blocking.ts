import type { Handle } from '../binding/addon.js';
import { ANY_SOURCE } from '../binding/constants.js';
import type { Datatype, TypedArray } from '../binding/datatypes.js';
import { addon } from '../binding/load.js';
import { type Steps, completion } from '../engine/tasks.js';
import { NO_OPTIONS, checkFixedSize, checkMessageArray } from './arguments.js';
import { PersistentRequest } from './persistent-request.js';
import { PointToPoint, type TagOptions } from './point-to-point.js';
import { type Status, messageTask, startReceive } from './receiving.js';
import { Request } from './request.js';

/** @internal Waits for a raw request that has no result. */
export function* departure(request: Handle): Steps<void> {
  yield* completion(request);
}

function checkPendingArray(name: string, array: TypedArray): Datatype {
  const type = checkMessageArray(name, array);
  checkFixedSize(name, array);
  return type;
}

/** Sends and receives of typed arrays as requests. */
export abstract class NonBlocking extends PointToPoint {
  /** `send` without blocking (MPI_Isend). Do not change `data` until the request ends. */
  isend(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    return this.startSend('isend', data, dest, this.sendTag(dest, options));
  }

  /** `ssend` without blocking (MPI_Issend). */
  issend(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): Request<void> {
    return this.startSend('issend', data, dest, this.sendTag(dest, options));
  }

  /** `recv` without blocking (MPI_Irecv). Leave `buffer` alone until the request ends. */
  irecv(buffer: TypedArray, source: number = ANY_SOURCE, options: TagOptions = NO_OPTIONS): Request<Status> {
    return this.startReceive(buffer, source, this.receiveTag(source, options));
  }

  /** Binds an `isend`, to start it often (MPI_Send_init). */
  sendInit(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): PersistentRequest<void> {
    const tag = this.sendTag(dest, options);
    return this.persistent('data', data, () => this.startSend('isend', data, dest, tag));
  }

  /** Binds an `issend`, to start it often (MPI_Ssend_init). */
  ssendInit(data: TypedArray, dest: number, options: TagOptions = NO_OPTIONS): PersistentRequest<void> {
    const tag = this.sendTag(dest, options);
    return this.persistent('data', data, () => this.startSend('issend', data, dest, tag));
  }

  /** Binds an `irecv`, to start it often (MPI_Recv_init). */
  recvInit(
    buffer: TypedArray,
    source: number = ANY_SOURCE,
    options: TagOptions = NO_OPTIONS,
  ): PersistentRequest<Status> {
    const tag = this.receiveTag(source, options);
    return this.persistent('buffer', buffer, () => this.startReceive(buffer, source, tag));
  }

  /** @internal */
  protected startSend(call: 'isend' | 'issend', data: TypedArray, dest: number, tag: number): Request<void> {
    const type = checkPendingArray('data', data);
    const { team } = this;
    team.requireUsable();
    const request = addon[call](team.handle, data, 0, data.length, type.code, dest, tag);
    return new Request(messageTask(team, call, dest, tag, departure(request)));
  }

  private startReceive(buffer: TypedArray, source: number, tag: number): Request<Status> {
    const type = checkPendingArray('buffer', buffer);
    this.team.requireUsable();
    return startReceive(this.team, this.inbox, { call: 'irecv', source, tag }, buffer, type);
  }

  private persistent<T>(name: string, array: TypedArray, begin: () => Request<T>): PersistentRequest<T> {
    checkPendingArray(name, array);
    this.team.requireUsable();
    return new PersistentRequest(begin);
  }
}
