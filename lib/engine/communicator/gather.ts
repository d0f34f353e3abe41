/** Small collectives for setting things up. */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { type Coroutine, blockOn, completion } from '../progress/coroutine.js';

/** Every rank's bytes, one after another. */
export function* gathering(comm: Handle, mine: Uint8Array): Coroutine<Uint8Array> {
  const all = new Uint8Array(mine.length * addon.commSize(comm));
  yield* completion(addon.iallgather(comm, mine, all));
  return all;
}

export function gatherBytes(comm: Handle, mine: Uint8Array): Uint8Array {
  return blockOn(gathering(comm, mine));
}

/** Every rank's numbers, one after another. */
export function gatherNumbers(comm: Handle, mine: readonly number[]): Float64Array {
  return new Float64Array(gatherBytes(comm, new Uint8Array(Float64Array.from(mine).buffer)).buffer);
}

/** Rank 0's text. */
export function broadcastText(comm: Handle, text: string): string {
  const mine = Buffer.from(text);
  const length = Uint32Array.of(mine.length);
  addon.wait(addon.ibcast(comm, length));
  const bytes = addon.commRank(comm) === 0 ? mine : Buffer.alloc(length[0]);
  addon.wait(addon.ibcast(comm, bytes));
  return bytes.toString();
}
