/**
 * Turns waits that can never end into a report and an abort. It costs a running job nothing: ranks
 * look into it only when they have waited long, free a communicator or leave.
 *
 * Each rank tells only the next rank of a team, in a ring. That is enough: if some ranks have left and
 * some wait, or if they wait in different calls, then somewhere in the ring two neighbours differ.
 */
import { writeSync } from 'node:fs';
import type { Handle } from '../binding/addon.js';
import { ANY_SOURCE, ANY_TAG, PROC_NULL } from '../binding/constants.js';
import { addon } from '../binding/load.js';
import { type Notice, Notices } from './notices.js';
import { type Activity, current, runtime } from './runtime.js';
import type { Team } from './team.js';

const STALL_SECONDS = 1;
/** Time for the last messages of a rank that has left to arrive. */
const GRACE_MS = 2000;
const LOOK_EVERY_MS = 100;

/** This rank's collective calls on one team, beside those of the rank before it. */
interface Account {
  team?: Team;
  closedAt?: number;
  /** The latest call whose stall the next rank was told of. */
  told?: number;
  previous?: number;
  previousClosed?: Extract<Notice, { kind: 'closed' }>;
  previousStalled?: Extract<Notice, { kind: 'stalled' }>;
}

const notices = new Notices();
const accounts = new Map<string, Account>();
const asked = new Set<number>();
const goneSinceMs = new Map<number, number>();
let askers: number[] = [];
let worldRank = 0;
let leaving = false;
let lastLookMs = 0;

export function startWatch(world: Handle): void {
  worldRank = addon.commRank(world);
  notices.comm = addon.commDup(world);
}

/** Writes at once: a stream might not flush before an abort. */
export function report(message: string): void {
  try {
    writeSync(2, `napmpi: ${message}\n`);
  } catch {
    // With no standard error, the exit status still tells.
  }
}

function abortWith(message: string): never {
  report(
    `${message}\n${new Error().stack
      ?.split('\n')
      .filter((line) => !line.includes(__dirname))
      .slice(1)
      .join('\n')}`.trimEnd(),
  );
  return addon.abort(1);
}

function account(id: string): Account {
  let found = accounts.get(id);
  if (!found) accounts.set(id, (found = {}));
  return found;
}

function tellNext(team: Team, notice: Notice): void {
  notices.post(team.roster.worldRanks[(team.rank + 1) % team.size], notice);
}

export function openAccount(team: Team): void {
  if (team.size > 1) account(team.roster.id).team = team;
}

/** This rank will make no more than `calls` collective calls on the team. */
export function closeAccount(team: Team, calls: number): void {
  const own = accounts.get(team.roster.id);
  if (!own || own.closedAt !== undefined) return;
  own.closedAt = calls;
  const why = leaving ? 'exited' : calls < team.collectives ? 'failed in a call' : 'freed the communicator';
  tellNext(team, { kind: 'closed', team: team.roster.id, calls, why });
  settle(team.roster.id, own);
  notices.collect(receive);
}

function settle(id: string, { team, closedAt, previous, previousClosed }: Account): void {
  if (!team || !previousClosed) return;
  const { calls, why } = previousClosed;
  const mine = closedAt ?? team.collectives;
  if (mine > calls) {
    const where = current.team === team && current.number > calls ? `, the last being ${current.call}` : '';
    abortWith(
      `rank ${previous} ${why} after ${calls} collective calls on a communicator, but rank ${worldRank} has ` +
        `begun ${mine}${where}. Every rank must make every collective call.`,
    );
  }
  // If this rank made fewer, then another rank of the ring made more than the one before it, and reports.
  if (closedAt !== undefined) accounts.delete(id);
}

function receive(sender: number, notice: Notice): void {
  if (notice.kind === 'ask') askers.push(sender);
  else if (notice.kind === 'gone') goneSinceMs.set(sender, performance.now());
  else {
    const own = account(notice.team);
    own.previous = sender;
    if (notice.kind === 'stalled') own.previousStalled = notice;
    else own.previousClosed = notice;
    settle(notice.team, own);
  }
}

function describe({ call, peer, tag }: Activity): string {
  if (peer === PROC_NULL) return call;
  return `${call} with ${peer === ANY_SOURCE ? 'any rank' : `rank ${peer}`}, ${tag === ANY_TAG ? 'any tag' : `tag ${tag}`}`;
}

function lookIntoCollective(team: Team, { call, number }: Activity): void {
  const { id } = team.roster;
  const own = accounts.get(id);
  if (!own) return;
  settle(id, own);
  if (own.closedAt === undefined && (own.told ?? 0) < number) {
    own.told = number;
    tellNext(team, { kind: 'stalled', team: id, number, call });
  }
  if (own.previousStalled?.number === number && own.previousStalled.call !== call) {
    abortWith(
      `ranks disagree on a collective call:\n  rank ${own.previous}: ${own.previousStalled.call}\n  rank ${worldRank}: ${call}`,
    );
  }
}

function lookIntoMessage(team: Team, activity: Activity): void {
  const { worldRanks } = team.roster;
  const peers = (activity.peer === ANY_SOURCE ? [...worldRanks] : [worldRanks[activity.peer]]).filter(
    (rank) => rank !== worldRank,
  );
  const present = peers.find((rank) => !goneSinceMs.has(rank));
  if (present !== undefined) {
    if (!asked.has(present)) notices.post(present, { kind: 'ask' });
    asked.add(present);
  } else if (peers.every((rank) => performance.now() - (goneSinceMs.get(rank) ?? 0) > GRACE_MS)) {
    const reason =
      peers.length === 0
        ? 'only it could end that wait'
        : peers.length === 1
          ? `rank ${peers[0]} has exited`
          : 'all others have exited';
    abortWith(`rank ${worldRank} waits in ${describe(activity)}, but ${reason}.`);
  }
}

function enforceTimeout(activity: Activity, seconds: number): void {
  const { timeout } = runtime.settings;
  if (timeout > 0 && seconds >= timeout) {
    abortWith(
      `rank ${worldRank} has waited ${timeout} s in ${describe(activity)}; NAPMPI_TIMEOUT ends the job.`,
    );
  }
}

/** Called ten times a second while a blocking call waits. */
export function watchBlockingCall(seconds: number): void {
  if (leaving) return;
  enforceTimeout(current, seconds);
  if (seconds < STALL_SECONDS || !current.team) return;
  notices.collect(receive);
  if (current.number > 0) lookIntoCollective(current.team, current);
  else if (current.peer !== PROC_NULL) lookIntoMessage(current.team, current);
}

/** Called from the event loop while tasks are pending. */
export function watchTasks(tasks: Iterable<{ activity: Activity; startedMs: number }>, nowMs: number): void {
  if (nowMs - lastLookMs < LOOK_EVERY_MS) return;
  lastLookMs = nowMs;
  notices.collect(receive);
  for (const { activity, startedMs } of tasks) {
    const seconds = (nowMs - startedMs) / 1000;
    enforceTimeout(activity, seconds);
    if (seconds >= STALL_SECONDS && activity.team && activity.number > 0)
      lookIntoCollective(activity.team, activity);
  }
}

/** Tells the others that this rank is leaving, and returns when all are, with no notice in flight. */
export function leave(): void {
  leaving = true;
  for (const { team } of [...accounts.values()]) if (team) closeAccount(team, team.collectives);
  const serveUntil = (done: () => boolean): void =>
    addon.waitUntil(() => {
      notices.collect(receive);
      for (const asker of askers) notices.post(asker, { kind: 'gone' });
      askers = [];
      return done();
    });
  serveUntil(() => accounts.size === 0 && goneSinceMs.size === asked.size);
  const barrier = addon.ibarrier(notices.comm);
  serveUntil(() => addon.test(barrier) >= 0);
  serveUntil(() => notices.allSent);
}
