import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';

/** A live communicator whose peers include processes of another world. */
export interface LinkToOtherWorld {
  readonly handle: Handle;
  readonly openHandles: readonly Handle[];
  readonly roster: { readonly processes: Int32Array; readonly monitor: object | undefined };
}

/**
 * Gives a number to every process that this one can reach. In its own world that is the rank. Processes of
 * other worlds get the next free numbers as they are met, so those numbers must never be sent to another process.
 */
class Processes {
  /** This process's number. */
  own = 0;
  worldSize = 1;
  readonly links = new Set<LinkToOtherWorld>();
  private world: Handle = NO_HANDLE;
  private title = 'rank';
  private readonly otherNames: string[] = [];

  start(world: Handle, spawned: boolean): void {
    this.world = world;
    this.own = addon.commRank(world);
    this.worldSize = addon.commSize(world);
    if (spawned) this.title = 'spawned rank';
  }

  /** As reports call it. */
  nameOf(process: number = this.own): string {
    return process < this.worldSize ? `${this.title} ${process}` : this.otherNames[process - this.worldSize];
  }

  inOwnWorld(processes: Int32Array): boolean {
    return processes.every((process) => process < this.worldSize);
  }

  /**
   * The numbers of a communicator's peers. It sends nothing: the library knows which processes are the same.
   * @param relation The word that reports put before the rank of a process that is new here.
   */
  peersOf(comm: Handle, relation: string = 'remote'): Int32Array {
    const numbers = new Int32Array(addon.commPeerCount(comm));
    addon.commTranslate(comm, this.world, numbers);
    const ranks = new Int32Array(numbers.length);
    for (const { handle, roster } of this.links) {
      if (!numbers.includes(-1)) break;
      addon.commTranslate(comm, handle, ranks);
      ranks.forEach((rank, peer) => rank >= 0 && (numbers[peer] = roster.processes[rank]));
    }
    return numbers.map((number, rank) =>
      number >= 0 ? number : this.worldSize + this.otherNames.push(`${relation} rank ${rank}`) - 1,
    );
  }
}

export const processes = new Processes();
