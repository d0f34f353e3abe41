import { checkInstances } from './arguments.js';
import type { Request } from '../../engine/progress/request.js';

const EXPECTED = 'a PersistentRequest, such as recvInit returns';

/** What an `…Init` call returns: a call that is tied to its arguments, and that `startAll` takes. */
export abstract class Startable<T> {
  /** Numbers the lists that have been checked. It stays a small integer. */
  private static lists = 0;
  private listedIn = 0;

  /** @internal So that `startAll` starts all or none. */
  static checkAll(requests: readonly Startable<unknown>[]): void {
    if (!Array.isArray(requests)) checkInstances('requests', requests, Startable, EXPECTED);
    const list = (Startable.lists = (Startable.lists & 0x1fffffff) + 1);
    for (let index = 0; index < requests.length; index++) {
      const request = requests[index];
      if (!(request instanceof Startable)) checkInstances('requests', requests, Startable, EXPECTED);
      if (request.listedIn === list) throw new RangeError('requests holds the same request twice');
      request.listedIn = list;
      request.checkStartable();
    }
  }

  /** Starts it once more (MPI_Start). */
  abstract start(): Request<T>;

  /** @internal Throws what `start` would throw. */
  abstract checkStartable(): void;
}
