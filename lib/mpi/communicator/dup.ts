/** Teams with the ranks of a communicator that exists already. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import { Team } from '../../engine/communicator/team.js';
import { type Coroutine, CoroutineRequest } from '../../engine/progress/coroutine.js';
import { processes } from '../../engine/state/processes.js';
import { checkFlag, checkOptions } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import { type MixedOptions, gatherOwnRanks } from '../environment/mixed.js';
import { copyTeam, explainFailure } from './create.js';

export function duplicate(parent: Team, options: MixedOptions): Team {
  checkOptions(options, ['mixed']);
  const { mixed = parent.mixed } = options;
  checkFlag('mixed', mixed);
  if (mixed === parent.mixed) return copyTeam(parent, 'dup()');
  return copyTeam(parent, `dup({ mixed: ${mixed} })`, (handle) =>
    mixed ? Team.assume(handle) : gatherOwnRanks(handle, processes.peersOf(handle), 'dup({ mixed: false })'),
  );
}

/** Starts a copy, which ends with what `wrap` makes of it. Once started, the library alone moves it on. */
export function startDuplicate<T>(parent: Team, wrap: (team: Team) => T): Request<T> {
  parent.requireUsable();
  const number = ++parent.collectives;
  const roster = { ...parent.roster, id: `${parent.roster.id}/${number}` };
  let copy: CoroutineRequest<T> | undefined = undefined;
  function* steps(): Coroutine<T> {
    const made: Handle[] = [];
    try {
      // The second is the private one.
      for (const pending of Array.from({ length: parent.mixed ? 1 : 2 }, () =>
        addon.commIdup(parent.handle),
      )) {
        let handle: Handle;
        while ((handle = addon.commIdupTest(pending)) === NO_HANDLE) yield;
        made.push(handle);
      }
    } catch (cause) {
      for (const handle of made) addon.commFree(handle);
      throw explainFailure(cause);
    } finally {
      if (copy) parent.pendingCopies.delete(copy);
    }
    return wrap(new Team(made[0], roster, made.at(1)));
  }
  const activity = { team: parent, call: 'idup()', number, peer: PROC_NULL, tag: 0 };
  copy = new CoroutineRequest(parent, activity, steps());
  if (!copy.ended) parent.pendingCopies.add(copy);
  return copy;
}
