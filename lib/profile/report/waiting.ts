/**
 * Tells waiting from moving data. A call has waited until the last rank that it needed came: the sender of its
 * message, the receiver of a send that had not ended, or the last to enter a collective before this rank left it.
 */
import { groupBy } from '../../group-by.js';
import { Head, isPoll } from '../recording.js';
import type { CallEvent, Timeline } from './timeline.js';

function waitFor(call: CallEvent, rank: number, came: number): void {
  const waiting = Math.min(came, call.end) - call.start;
  if (rank === call.rank || waiting <= call.waiting) return;
  call.waiting = waiting;
  call.lateRank = rank;
}

/** `calls` holds each rank's start of the collective, and after that any wait for it. */
function waitInCollective(calls: readonly CallEvent[], clockError: number): void {
  const starts = calls.filter(({ rank }, index) => rank !== calls[index - 1]?.rank);
  starts.sort((a, b) => a.start - b.start);
  for (const call of calls) {
    const last = starts.findLast(({ start }) => start <= call.end + clockError);
    if (last) waitFor(call, last.rank, last.start);
  }
}

/** Fills in `waiting` and `lateRank`. */
export function findWaiting({ tracks, deliveries }: Timeline): void {
  const clockError =
    2 * tracks.reduce((most, { recording }) => Math.max(most, recording.head[Head.ClockError]), 0);
  const inCollectives = tracks.flatMap(({ calls }) => calls.filter(({ collective }) => collective));
  for (const calls of groupBy(inCollectives, ({ collective }) => collective).values())
    waitInCollective(calls, clockError);

  for (const { sender, receiver, receivePosted } of deliveries) {
    waitFor(receiver, sender.rank, sender.start);
    if (receivePosted < sender.end) waitFor(sender, receiver.rank, receivePosted);
    // The probe or the polls just before were for this message too.
    for (let call = receiver.previous; call && onlyLooks(call); call = call.previous) {
      if (call.lateRank >= 0) break;
      waitFor(call, sender.rank, sender.start);
    }
  }
}

function onlyLooks({ kind: { name } }: CallEvent): boolean {
  return name === 'probe' || isPoll(name);
}
