import { COUNT, ENTRY_HANDLE, ENTRY_LENGTH, FIRST_ENTRY, MOST_ENTRIES, batch } from '../../binding/batch.js';
import { addon } from '../../binding/load.js';
import { observation, observed } from '../../engine/observer.js';
import { makeRoomForRequests } from '../../engine/progress/backlog.js';
import { checkInstances } from '../core/arguments.js';
import type { Request } from '../core/request.js';
import { Startable } from '../core/startable.js';
import { PersistentRequest } from './persistent.js';

type Startables = readonly Startable<unknown>[];

const EXPECTED = 'a PersistentRequest, such as recvInit returns';

/** Tells one call of `startAll` from the others. It stays a small integer. */
let round = 0;

function checkAll(requests: Startables): void {
  if (!Array.isArray(requests)) checkInstances('requests', requests, Startable, EXPECTED);
  round = (round % 0x3fffffff) + 1;
  for (let index = 0; index < requests.length; index++) {
    const request = requests[index];
    if (!(request instanceof Startable)) checkInstances('requests', requests, Startable, EXPECTED);
    if (request.listedIn === round) throw new RangeError('requests holds the same request twice');
    request.listedIn = round;
    request.checkStartable();
  }
}

/** Starts as many as it can from `first` on in one call, and returns how many. Their handles are in the batch. */
function startBatch(requests: Startables, first: number): number {
  let count = 0;
  for (; count < MOST_ENTRIES && first + count < requests.length; count++) {
    const request = requests[first + count];
    if (!(request instanceof PersistentRequest && request.joinBatch(count))) break;
  }
  if (count === 0) return 0;
  batch[COUNT] = count;
  addon.startBatch();
  return batch[COUNT];
}

/**
 * Starts them in order, and returns their requests (MPI_Startall). So that a loop makes no garbage, a send
 * or receive gives the same request each time, which then stands for the latest start.
 */
export function startAll<const P extends readonly Startable<unknown>[]>(
  requests: P,
): { -readonly [K in keyof P]: ReturnType<P[K]['start']> };
export function startAll(requests: Startables): Request<unknown>[] {
  if (observation.due) return observed('startAll', startAll, requests);
  checkAll(requests);
  const { length } = requests;
  makeRoomForRequests(length);
  const keeper = requests[0] instanceof PersistentRequest ? requests[0] : undefined;
  const before = keeper?.startedList;
  let list = before !== undefined && before.length === length ? before : new Array<Request<unknown>>(length);
  for (let first = 0; first < length;) {
    const started = startBatch(requests, first);
    for (let count = 0; count < Math.max(started, 1); count++, first++) {
      const request =
        started === 0
          ? requests[first].start()
          : (requests[first] as PersistentRequest<unknown>).startedAs(
              batch[FIRST_ENTRY + count * ENTRY_LENGTH + ENTRY_HANDLE],
            );
      if (list[first] === request) continue;
      // The caller may still hold the list from before.
      if (list === before) list = list.slice();
      list[first] = request;
    }
  }
  if (keeper !== undefined && list !== before) keeper.startedList = list;
  return list;
}
