/** Finds out whether the ranks that a call waits for have left. A rank says so only to those that ask. */
import { ANY_SOURCE, PROC_NULL } from '../../binding/constants.js';
import { processes } from '../state/processes.js';
import type { Activity } from '../state/runtime.js';
import type { Notices } from './notices.js';

export class Departures {
  private readonly asked = new Set<number>();
  private readonly gone = new Set<number>();
  private readonly askers: number[] = [];

  /** @param left What a rank that has left has done, such as "exited". */
  constructor(
    private readonly notices: Notices,
    private readonly left: string,
  ) {
    notices.on('ask', (sender) => this.askers.push(sender));
    notices.on('gone', (sender) => this.gone.add(sender));
  }

  get allAnswered(): boolean {
    return this.gone.size === this.asked.size;
  }

  /** Why no other rank is left to end the wait, or undefined if one may be. */
  whyEndless({ team, number, peer }: Activity): string | undefined {
    if (!team || (number === 0 && peer === PROC_NULL)) return undefined;
    const all = team.roster.processes;
    const peers = number === 0 && peer !== ANY_SOURCE ? all.subarray(peer, peer + 1) : all;
    const others: number[] = [];
    // Each starts with its neighbour, so that no rank is asked by all.
    for (let step = 1; step <= peers.length; step++) {
      const other = peers[(team.rank + step) % peers.length];
      if (other === processes.own) continue;
      if (!this.hasLeft(other)) return undefined;
      others.push(other);
    }
    if (others.length === 0) return 'no other rank could end that wait';
    const who = others.length === 1 ? `${processes.nameOf(others[0])} has` : 'all other ranks have';
    return `${who} ${this.left}`;
  }

  /** For a rank that is leaving. */
  answer(): void {
    for (const asker of this.askers.splice(0)) this.notices.post(asker, 'gone', null);
  }

  private hasLeft(process: number): boolean {
    if (!this.asked.has(process)) this.notices.post(process, 'ask', null);
    this.asked.add(process);
    return this.gone.has(process);
  }
}
