/** Waits and tests for several requests at once. With `await`, Promise.all and Promise.race do the same. */
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { Table } from '../../binding/argument-table.js';
import { type MessageRequest, waitForMessages } from '../../engine/messages/nonblocking.js';
import { observation, observed } from '../../engine/observer.js';
import { Request, betweenTests } from '../../engine/progress/request.js';
import { type Activity, current, requireRunning } from '../../engine/state/runtime.js';
import { checkInstances } from './arguments.js';

/** The result of the request `R`. */
export type Outcome<R> = R extends Request<infer T> ? T : never;

/** A request that has ended. */
export interface Completed<T> {
  /** Its place in the list. */
  readonly index: number;
  readonly result: T;
}

type Requests = readonly Request<unknown>[];

function checkRequests(requests: Requests): void {
  if (!Array.isArray(requests) || requests.findIndex((request) => !(request instanceof Request)) >= 0)
    checkInstances('requests', requests, Request, 'a Request, such as irecv returns');
  if (requests.some(({ ended }) => !ended)) requireRunning();
}

const isReady = (request: Request<unknown>): boolean => request.active && request.ended;
const pollsReady = (request: Request<unknown>): boolean => request.active && request.poll();

function complete<R extends Request<unknown>>(requests: readonly R[], index: number): Completed<Outcome<R>> {
  return { index, result: requests[index].wait() as Outcome<R> };
}

/** Polls all, and returns whether one is ready or none is active. */
function pollEach(requests: Requests): boolean {
  return requests.filter(pollsReady).length > 0 || !requests.some((request) => request.active);
}

/** What the watch on long waits is told. It may end the job only if none of the requests can end. */
function waitingFor(call: string, requests: Requests): Activity {
  const [first, ...others] = requests.filter(({ active }) => active).map((request) => request.activity);
  if (others.length === 0) return first;
  const messages = [first, ...others].every(({ team, number }) => team === first.team && number === 0);
  const peer = others.every(({ peer }) => peer === first.peer) ? first.peer : ANY_SOURCE;
  return { team: first.team, call, number: 0, peer: messages ? peer : PROC_NULL, tag: ANY_TAG };
}

function blockForOne(call: string, requests: Requests): void {
  if (pollEach(requests)) return;
  Object.assign(current, waitingFor(call, requests));
  addon.waitUntil(() => pollEach(requests));
}

/** A failure is thrown alone, so that the results of the others stay to be had. */
function completeReady<R extends Request<unknown>>(requests: readonly R[]): Completed<Outcome<R>>[] {
  requests.find((request) => isReady(request) && request.failed)?.wait();
  return requests.flatMap((request, index) => (isReady(request) ? [complete(requests, index)] : []));
}

/** Blocks until all have ended, and returns their results, or then throws the first error (MPI_Waitall). */
export function waitAll<const R extends readonly Request<unknown>[]>(
  requests: R,
): { -readonly [K in keyof R]: Outcome<R[K]> };
export function waitAll(requests: Requests): unknown[] {
  if (observation.due) return observed('waitAll', waitAll, requests);
  if (!Array.isArray(requests) || !waitForMessages(requests)) waitInParts(requests);
  return resultsOf(requests);
}

function waitInParts(requests: Requests): void {
  checkRequests(requests);
  const pending = requests.filter(({ ended }) => !ended);
  for (let first = 0; first < pending.length; first += Table.Rows) {
    const part = pending.slice(first, first + Table.Rows);
    if (!waitForMessages(part)) for (const request of part) request.waitForEnd();
  }
}

function resultsOf(requests: Requests): unknown[] {
  const { length } = requests;
  // `startAll` promises no garbage, so its requests give the same list again for as long as that is right.
  const before = length > 0 ? (requests[0] as MessageRequest<unknown>).results : undefined;
  let results = before !== undefined && before.length === length ? before : new Array<unknown>(length);
  for (let index = 0; index < length; index++) {
    const request = requests[index];
    if (request.failed === true) throwFirstError(requests);
    request.taken = true;
    if (results === before) {
      if (results[index] === request.outcome) continue;
      results = results.slice();
    }
    results[index] = request.outcome;
  }
  if (before !== undefined) (requests[0] as MessageRequest<unknown>).results = results;
  return results;
}

function throwFirstError(requests: Requests): void {
  for (const request of requests) request.markTaken();
  for (const request of requests) request.take();
}

/** Blocks until an active request has ended. Returns undefined if none is active (MPI_Waitany). */
export function waitAny<R extends Request<unknown>>(
  requests: readonly R[],
): Completed<Outcome<R>> | undefined {
  if (observation.due) return observed('waitAny', waitAny, requests);
  checkRequests(requests);
  if (!requests.some(isReady)) blockForOne('waitAny', requests);
  const index = requests.findIndex(isReady);
  return index < 0 ? undefined : complete(requests, index);
}

/** Blocks until an active request has ended, and returns all that have: none if none is active (MPI_Waitsome). */
export function waitSome<R extends Request<unknown>>(requests: readonly R[]): Completed<Outcome<R>>[] {
  if (observation.due) return observed('waitSome', waitSome, requests);
  checkRequests(requests);
  blockForOne('waitSome', requests);
  return completeReady(requests);
}

/** Whether all have ended. If so, it acts as `waitAll`, which can then give the results (MPI_Testall). */
export function testAll(requests: readonly Request<unknown>[]): boolean {
  if (observation.due) return observed('testAll', testAll, requests);
  checkRequests(requests);
  if (!requests.every((request) => request.poll())) {
    betweenTests();
    return false;
  }
  waitAll(requests);
  return true;
}

/** An active request that has ended, or undefined (MPI_Testany). */
export function testAny<R extends Request<unknown>>(
  requests: readonly R[],
): Completed<Outcome<R>> | undefined {
  if (observation.due) return observed('testAny', testAny, requests);
  checkRequests(requests);
  if (!requests.some(isReady) && !pollEach(requests)) betweenTests();
  const index = requests.findIndex(isReady);
  return index < 0 ? undefined : complete(requests, index);
}

/** The active requests that have ended (MPI_Testsome). */
export function testSome<R extends Request<unknown>>(requests: readonly R[]): Completed<Outcome<R>>[] {
  if (observation.due) return observed('testSome', testSome, requests);
  checkRequests(requests);
  if (!pollEach(requests)) betweenTests();
  return completeReady(requests);
}
