import { groupBy } from '../../group-by.js';
import type { Handle } from '../../binding/addon.js';
import { gathering } from './gather.js';
import type { Coroutine } from '../progress/coroutine.js';
import { digest, mismatchError } from '../diagnostics/mismatch.js';

const CALL_BYTES = 192;
const MOST_LISTED = 8;

function listRanks(ranks: readonly number[]): string {
  const more = ranks.length > MOST_LISTED ? ` and ${ranks.length - MOST_LISTED} more` : '';
  return `${ranks.length === 1 ? 'rank' : 'ranks'} ${ranks.slice(0, MOST_LISTED).join(', ')}${more}`;
}

/** What NAPMPI_CHECK does: throws on all ranks unless all are in the same call. */
export function* agreement(comm: Handle, call: string): Coroutine<void> {
  const digests = new Uint32Array(
    (yield* gathering(comm, new Uint8Array(Uint32Array.of(digest(call)).buffer))).buffer,
  );
  if (digests.every((theirs) => theirs === digests[0])) return;
  const mine = Buffer.alloc(CALL_BYTES, ' ');
  mine.write(call);
  const all = Buffer.from((yield* gathering(comm, mine)).buffer);

  const callOf = (rank: number): string =>
    all.toString('utf8', rank * CALL_BYTES, (rank + 1) * CALL_BYTES).trimEnd();
  const callers = groupBy(digests.keys(), callOf);
  throw mismatchError(
    [...callers].slice(0, MOST_LISTED).map(([theirs, ranks]) => `${listRanks(ranks)}: ${theirs}`),
  );
}
