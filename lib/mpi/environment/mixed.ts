/** Jobs in which some ranks run other programs. What a start finds out together is then left until it is needed. */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { agreement } from '../../engine/communicator/agreement.js';
import { Team } from '../../engine/communicator/team.js';
import { digest } from '../../engine/diagnostics/mismatch.js';
import { blockOn } from '../../engine/progress/pending.js';
import { runtime } from '../../engine/state/runtime.js';
import { discoverHost, placeOn } from '../host/discover.js';

export interface MixedOptions {
  /** Whether some ranks may be C, Fortran or Python programs. Then only the standard's calls are made. */
  readonly mixed?: boolean;
}

/** Collective over `handle`, all of whose ranks are napmpi's. Each has read its own settings. */
export function gatherOwnRanks(handle: Handle, worldRank: number): Team {
  const { settings } = runtime;
  const shared = digest(JSON.stringify({ ...settings, warn: 0, timeout: 0 }));
  blockOn(agreement(handle, `dup({ mixed: false }), with NAPMPI_ variables whose digest is ${shared}`));
  return Team.gather(handle, placeOn(discoverHost(handle), addon.commRank(handle), worldRank, settings));
}
