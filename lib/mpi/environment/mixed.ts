/** Jobs in which some ranks run other programs. What a start finds out together is then left until it is needed. */
import type { Handle } from '../../binding/addon.js';
import { agreement } from '../../engine/communicator/agreement.js';
import type { Team } from '../../engine/communicator/team.js';
import { digest } from '../../engine/diagnostics/mismatch.js';
import { Monitor } from '../../engine/diagnostics/monitor.js';
import { blockOn } from '../../engine/progress/coroutine.js';
import { runtime } from '../../engine/state/runtime.js';
import { discoverHost, gatherTeam } from '../host/discover.js';

export interface MixedOptions {
  /** Whether some ranks may be C, Fortran or Python programs. Then only the standard's calls are made. */
  readonly mixed?: boolean;
}

/**
 * Collective over `handle`, whose ranks are these `members` and all napmpi's, but did not start together.
 * Each has read its own settings.
 */
export function gatherOwnRanks(handle: Handle, members: Int32Array, call: string): Team {
  const { check, sharedMemory, ppn, sockets, tuning } = runtime.settings;
  const shared = digest(JSON.stringify([check, sharedMemory, ppn, sockets, tuning]));
  blockOn(agreement(handle, `${call}, with NAPMPI_ variables whose digest is ${shared}`));
  const host = discoverHost(handle);
  return gatherTeam(handle, host, new Monitor(handle, members, false), runtime.settings);
}
