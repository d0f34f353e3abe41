/** The memory of a window: the library allocates it, and frees it once no rank holds any of it. */
import type { Handle } from '../../binding/addon.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Team } from '../../engine/communicator/team.js';
import { poller } from '../../engine/progress/poller.js';
import { type OpenHandle, openHandles } from '../../engine/state/open-handles.js';
import { runtime } from '../../engine/state/runtime.js';
import { type Peers, together } from '../core/peers.js';
import { checkRoom, noRoom } from './room.js';

const CALL = 'createWindow()';

function allocate(team: Team, bytes: number, oneMachine: boolean): Handle {
  try {
    return addon.winAllocate(team.handle, bytes, oneMachine);
  } catch (cause) {
    if (!(cause instanceof MpiError)) throw cause;
    const cure =
      !oneMachine && runtime.faults.windowsNeedSetting
        ? 'Between machines without RDMA, Open MPI 4 needs OMPI_MCA_osc=sm,pt2pt in the environment'
        : 'Call free() on windows and communicators that are no longer needed';
    throw new MpiError(cause.code, `the MPI library cannot make this window (${cause.message}). ${cure}`, {
      cause,
    });
  }
}

/** Freed windows whose memory some rank still held, by the team that they were made from. */
const lingering = new WeakMap<Team, WindowMemory[]>();

export class WindowMemory implements OpenHandle {
  readonly handle: Handle;
  /** Whether each rank can reach every part by loads and stores. */
  readonly shared: boolean;
  released = false;
  /** Ends this rank's epoch. */
  letGo?: () => void;
  /** Set where other ranks' calls end only as this one polls the library, which it then does from the event loop too. */
  private readonly stopServing?: () => void;

  /** Collective. `sizes` has each rank's bytes. */
  constructor(
    private readonly parent: Team,
    peers: Peers,
    sizes: readonly number[],
  ) {
    const { hosts } = peers.team.roster;
    const here = sizes.filter((_, rank) => hosts[rank] === hosts[peers.rank]);
    const bytesHere = here.reduce((sum, bytes) => sum + bytes, 0);
    this.shared = here.length === peers.size;
    // A library that finds no room may fail on one rank and leave the others waiting.
    together(peers, CALL, () => checkRoom(CALL, bytesHere, here.length > 1));
    this.handle = together(peers, CALL, () => allocate(peers.team, sizes[peers.rank], this.shared));
    try {
      together(peers, CALL, () => {
        if (!addon.winClear(this.handle)) throw noRoom(CALL, bytesHere);
      });
    } catch (error) {
      addon.winFree(this.handle);
      throw error;
    }
    openHandles.add(this);
    if (peers.size > 1 && (!this.shared || runtime.faults.sharedWindowsNeedTarget))
      this.stopServing = poller.serveWindow();
  }

  /** Collective. Empties the arrays now. Memory that a pending request still uses goes with a later window. */
  free(peers: Peers): void {
    const held = [...(lingering.get(this.parent) ?? []), this].filter((memory) => {
      const inUse = peers.allreduce(addon.winDetach(memory.handle) ? 0 : 1, { op: 'max' }) > 0;
      if (!inUse) memory.release();
      return inUse;
    });
    lingering.set(this.parent, held);
  }

  release(): void {
    this.released = true;
    openHandles.delete(this);
    this.stopServing?.();
    addon.winFree(this.handle);
  }
}
