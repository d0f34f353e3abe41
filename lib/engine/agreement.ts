import { BYTE } from '../binding/constants.js';
import { MpiError } from '../binding/errors.js';
import { addon } from '../binding/load.js';
import { type Steps, completion } from './tasks.js';
import type { Team } from './team.js';

const CALL_BYTES = 192;
const MOST_LISTED = 8;

function listRanks(ranks: readonly number[]): string {
  const more = ranks.length > MOST_LISTED ? ` and ${ranks.length - MOST_LISTED} more` : '';
  return `${ranks.length === 1 ? 'rank' : 'ranks'} ${ranks.slice(0, MOST_LISTED).join(', ')}${more}`;
}

/** The error for ranks that are in different calls. Each line says who passed what. */
export function mismatchError(lines: readonly string[]): MpiError {
  const advice =
    'Every rank must make the same collective calls, in the same order, with matching arguments.';
  return new MpiError(
    'NAPMPI_ERR_MISMATCH',
    ['ranks disagree on a collective call:', ...lines].join('\n  ') + `\n${advice}`,
  );
}

/** What NAPMPI_CHECK does: throws on all ranks unless all are in the same call. */
export function* agreement(team: Team, call: string): Steps<void> {
  const mine = Buffer.alloc(CALL_BYTES, ' ');
  mine.write(call);
  const all = Buffer.alloc(CALL_BYTES * team.size);
  yield* completion(addon.iallgather(team.taskChannel, mine, 0, CALL_BYTES, BYTE, all));

  const callers = new Map<string, number[]>();
  for (let rank = 0; rank < team.size; rank++) {
    const theirs = all.toString('utf8', rank * CALL_BYTES, (rank + 1) * CALL_BYTES).trimEnd();
    callers
      .set(theirs, callers.get(theirs) ?? [])
      .get(theirs)
      ?.push(rank);
  }
  if (callers.size > 1) {
    throw mismatchError(
      [...callers].slice(0, MOST_LISTED).map(([theirs, ranks]) => `${listRanks(ranks)}: ${theirs}`),
    );
  }
}
