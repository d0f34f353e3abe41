/**
 * Turns waits that can never end into a report and an abort. It costs a running job nothing: ranks
 * look into it only when they have waited long, free a communicator or leave.
 */
import { addon } from '../../binding/load.js';
import { processes } from '../state/processes.js';
import { type Activity, current, runtime } from '../state/runtime.js';
import { MOST_COMPARED } from './call-comparison.js';
import { monitors } from './monitor.js';
import { abortWith, describeActivity } from './report.js';
import { TimeLimits } from './time-limits.js';

const STALL_SECONDS = 1;
const LOOK_EVERY_MS = 100;
/** Time for the last messages of a rank that has left to arrive. Counted in looks, which a pause cannot use up. */
const GRACE_LOOKS = 20;
const MOST_NAMED = 3;
/** Stands in `current` between looks, so that a blocking call shows by overwriting it. */
const NO_CALL = 'no blocking call';

function describeAll(activities: readonly Activity[]): string {
  const more = activities.length > MOST_NAMED ? ` and ${activities.length - MOST_NAMED} more requests` : '';
  return activities.slice(0, MOST_NAMED).map(describeActivity).join(' and in ') + more;
}

function checkCollectives(activities: readonly Activity[]): void {
  for (const activity of activities.filter(({ number }) => number > 0).slice(0, MOST_COMPARED)) {
    activity.team?.roster.monitor?.calls.check(activity.team, activity);
  }
}

function whyEndless(activity: Activity): string | undefined {
  return activity.team?.roster.monitor?.departures.whyEndless(activity);
}

function describeEndless(activity: Activity): string {
  return `${processes.nameOf()} waits in ${describeActivity(activity)}, but ${whyEndless(activity)}.`;
}

/** A pending operation. */
export interface Watched {
  readonly activity: Activity;
}

/** Whether only our own polling keeps the event loop alive. The timer that runs the poll still counts. */
function nothingElseToDo(): boolean {
  return (
    !addon.loopAlive() && process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length <= 1
  );
}

class Watch {
  /** Set at the end, when a wait for the other ranks may take any time. */
  leaving = false;
  private readonly limits = new TimeLimits();
  /** When a look first found each pending collective. */
  private readonly firstSeenMs = new WeakMap<Activity, number>();
  private endlessLooks = 0;
  private lastLookMs = 0;
  private quietSinceMs = 0;

  /**
   * Called ten times a second while a blocking call waits.
   * @param sendingTo In a call that both receives and sends, the destination once only the send is left.
   */
  blockingCall(seconds: number, sendingTo: number): void {
    if (this.leaving) return;
    const sending = sendingTo >= 0 && current.number === 0;
    const activities = [sending ? { ...current, peer: sendingTo } : current];
    if (current.team && (seconds >= STALL_SECONDS || runtime.settings.timeout > 0)) monitors.collect();
    if (seconds >= STALL_SECONDS) checkCollectives(activities);
    if (this.isEndless(activities, seconds)) abortWith(describeEndless(activities[0]));
    this.limits.apply(seconds, () => describeAll(activities));
  }

  /**
   * Called from the event loop while operations are pending. A request may rightly stay pending beside other
   * work, so the clock runs only while this rank starts no call and ends none.
   * @param changedMs When an operation last began or ended.
   */
  pendingOperations(operations: () => Watched[], changedMs: number, nowMs: number): void {
    if (nowMs - this.lastLookMs < LOOK_EVERY_MS) return;
    const activities = operations().map(({ activity }) => activity);
    const computed = nowMs - this.lastLookMs > STALL_SECONDS * 1000;
    if (changedMs > this.lastLookMs || current.call !== NO_CALL || computed) this.quietSinceMs = nowMs;
    this.lastLookMs = nowMs;
    Object.assign(current, { call: NO_CALL, number: 0 });

    monitors.collect();
    checkCollectives(activities.filter((each) => each.number > 0 && this.isStalled(each, nowMs)));
    const seconds = (nowMs - this.quietSinceMs) / 1000;
    if (this.isEndless(activities, seconds) && nothingElseToDo()) {
      abortWith(`${describeEndless(activities[0])} Cancel a receive that is no longer wanted.`);
    }
    this.limits.apply(seconds, () => describeAll(activities));
  }

  private isStalled(collective: Activity, nowMs: number): boolean {
    const sinceMs = this.firstSeenMs.get(collective) ?? nowMs;
    this.firstSeenMs.set(collective, sinceMs);
    return nowMs - sinceMs >= STALL_SECONDS * 1000;
  }

  /** Whether all who could end one of the activities have left, long enough ago. Each call is one look. */
  private isEndless(activities: readonly Activity[], seconds: number): boolean {
    this.endlessLooks = seconds >= STALL_SECONDS && activities.every(whyEndless) ? this.endlessLooks + 1 : 0;
    return this.endlessLooks >= GRACE_LOOKS;
  }
}

export const watch = new Watch();
