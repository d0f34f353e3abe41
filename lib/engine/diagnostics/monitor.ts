/**
 * What a set of processes tell each other, to find waits that cannot end. The world has a monitor, and so has each
 * connection between two groups. A communicator uses the monitor of the one that it was made from.
 */
import type { Handle } from '../../binding/addon.js';
import { addon } from '../../binding/load.js';
import { processes } from '../state/processes.js';
import { type Monitoring, runtime } from '../state/runtime.js';
import { CallComparison } from './call-comparison.js';
import { Departures } from './departures.js';
import { Notices } from './notices.js';

/** How often a process that goes on with other work looks whether the others have left too. */
const POLL_MS = 50;

/** A process on this machine, whose death must end the job. */
export interface Neighbour {
  readonly pid: number;
  /** Among the monitor's processes. */
  readonly rank: number;
}

export class Monitor implements Monitoring {
  readonly notices: Notices;
  readonly calls: CallComparison;
  /** Whether these processes outnumber the cores of this machine. */
  oversubscribed = false;
  readonly departures: Departures;
  /** The communicators that use it. With the last, this process leaves. */
  private users = 0;
  private barrier: Handle | undefined = undefined;
  private allLeft = false;
  private neighbour: Neighbour | undefined = undefined;
  private watching = false;

  /** Collective over `among`, whose ranks are these `members`. */
  constructor(
    among: Handle,
    members: Int32Array,
    private readonly isWorld: boolean,
  ) {
    this.notices = new Notices(among, members);
    this.calls = new CallComparison(this.notices);
    this.departures = new Departures(this.notices, isWorld ? 'exited' : 'exited or disconnected');
    this.notices.on('timeout', () => monitors.spreadTimeout());
    monitors.open.add(this);
  }

  get userCount(): number {
    return this.users;
  }

  watch(neighbour: Neighbour | undefined): void {
    this.neighbour = neighbour;
    this.setWatching(true);
  }

  retain(): void {
    this.users++;
  }

  /** Waits for no other process. */
  release(): void {
    if (--this.users > 0 || this.isWorld || this.leave(false)) return;
    const timer = setInterval(() => this.leave(false) && clearInterval(timer), POLL_MS).unref();
  }

  /**
   * Goes on leaving, and returns whether all have left, with no notice in flight.
   * @param waiting Whether the caller asks again at once. If not, the neighbour may rightly end unnoticed.
   */
  leave(waiting: boolean): boolean {
    if (!monitors.open.has(this)) return true;
    const { notices, calls, departures } = this;
    notices.collect();
    departures.answer();
    if (calls.settled && departures.allAnswered) this.barrier ??= addon.ibarrier(notices.comm);
    if (this.barrier === undefined) return false;
    this.allLeft ||= addon.test(this.barrier);
    const ended = this.allLeft && notices.allSent;
    // The world's communicator and neighbour are needed until MPI ends.
    if (!this.isWorld) this.setWatching(waiting && !ended);
    if (!ended) return false;
    monitors.open.delete(this);
    if (this.isWorld) return true;
    addon.commFree(notices.comm);
    monitors.updateOversubscribed();
    return true;
  }

  private setWatching(watching: boolean): void {
    if (!this.neighbour || watching === this.watching) return;
    this.watching = watching;
    const { pid, rank } = this.neighbour;
    if (watching) addon.watchProcess(pid, Buffer.from(processes.nameOf(this.notices.processes[rank])));
    else addon.unwatchProcess(pid);
  }
}

class Monitors {
  readonly open = new Set<Monitor>();
  /** Whether some rank has run out of time. */
  timedOut = false;
  /** Set once there are processes that cannot be counted, since they run other programs. */
  uncounted = false;

  collect(): void {
    for (const { notices } of this.open) notices.collect();
  }

  updateOversubscribed(): void {
    runtime.oversubscribed = this.uncounted || [...this.open].some((monitor) => monitor.oversubscribed);
    addon.setOversubscribed(runtime.oversubscribed);
  }

  /** The word travels over several paths, so that ranks which are computing do not hold it up. */
  spreadTimeout(): void {
    if (this.timedOut) return;
    this.timedOut = true;
    for (const { notices } of this.open) {
      const { rank, processes: all } = notices;
      for (let step = 1; step < all.length; step *= 2)
        notices.post(all[(rank + step) % all.length], 'timeout', null);
    }
  }

  /** Tells the others that this process is leaving, and returns when all are. */
  leaveAll(): void {
    for (const { calls } of this.open) calls.closeAll();
    addon.waitUntil(() => {
      for (const monitor of this.open) monitor.leave(true);
      return this.open.size === 0;
    });
  }
}

export const monitors = new Monitors();
