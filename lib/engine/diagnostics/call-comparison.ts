/**
 * Finds ranks that have skipped a collective call, or wait in different ones.
 *
 * Each rank tells only the next rank of a team, in a ring. That is enough: if some ranks have left and
 * some wait, or if they wait in different calls, then somewhere in the ring two neighbours differ.
 */
import { processes } from '../state/processes.js';
import { type Activity, type Members, current } from '../state/runtime.js';
import type { Notices } from './notices.js';
import { abortWith } from './report.js';

/** Of a long backlog of requests, only the oldest are compared. */
export const MOST_COMPARED = 64;

/** This rank's collective calls on one team, beside those of the rank before it. */
interface History {
  team?: Members;
  closedAt?: number;
  digest?: number;
  /** The latest call that the next rank was told of. */
  told?: number;
  /** The name of the rank before. */
  previous?: string;
  previousClosed?: { readonly calls: number; readonly why: string; readonly history?: number };
  /** The calls that the rank before has told of, by number. */
  previousCalls?: Map<number, string>;
}

function nextProcess({ roster, rank, size }: Members): number {
  return roster.processes[(rank + 1) % size];
}

export class CallComparison {
  private readonly histories = new Map<string, History>();

  constructor(private readonly notices: Notices) {
    notices.on('closed', (sender, { team, ...previousClosed }) => {
      const previous = processes.nameOf(sender);
      this.compareCounts(team, Object.assign(this.historyOf(team), { previous, previousClosed }));
    });
    notices.on('call', (sender, { team, number, call }) => {
      const own = this.historyOf(team);
      own.previous = processes.nameOf(sender);
      const calls = (own.previousCalls ??= new Map<number, string>()).set(number, call);
      if (calls.size > MOST_COMPARED) calls.delete(Math.min(...calls.keys()));
    });
  }

  /** Whether the rank before has closed all that this rank has. */
  get settled(): boolean {
    return this.histories.size === 0;
  }

  open(team: Members): void {
    if (team.size > 1) this.historyOf(team.roster.id).team = team;
  }

  /** This rank will make no more than `calls` collective calls on the team. */
  close(team: Members, calls: number, why: string): void {
    const { id } = team.roster;
    const own = this.histories.get(id);
    if (!own || own.closedAt !== undefined) return;
    // A call that needs nothing from the others, such as a root's bcast, ends even if they are in another.
    if (current.team === team && current.number > 0) this.tell(team, own, current);
    own.closedAt = calls;
    // A call that failed is not among those counted.
    own.digest = calls === team.collectives ? team.history : undefined;
    this.notices.post(nextProcess(team), 'closed', { team: id, calls, why, history: own.digest });
    this.compareCounts(id, own);
    this.notices.collect();
  }

  closeAll(): void {
    for (const { team } of [...this.histories.values()])
      if (team) this.close(team, team.collectives, 'exited');
  }

  /** Aborts if the stalled call can be shown never to end. */
  check(team: Members, activity: Activity): void {
    const own = this.histories.get(team.roster.id);
    if (!own) return;
    this.tell(team, own, activity);
    const { call, number } = activity;
    const theirs = own.previousCalls?.get(number) ?? call;
    if (theirs !== call)
      abortWith(
        `ranks disagree on a collective call:\n  ${own.previous}: ${theirs}\n  ${processes.nameOf()}: ${call}`,
      );
    this.compareCounts(team.roster.id, own);
  }

  private historyOf(id: string): History {
    let found = this.histories.get(id);
    if (!found) this.histories.set(id, (found = {}));
    return found;
  }

  private tell(team: Members, own: History, { number, call }: Activity): void {
    if (own.closedAt !== undefined || (own.told ?? 0) >= number) return;
    own.told = number;
    this.notices.post(nextProcess(team), 'call', { team: team.roster.id, number, call });
  }

  private compareCounts(id: string, { team, closedAt, digest, previous, previousClosed }: History): void {
    if (!team || !previousClosed) return;
    const { calls, why } = previousClosed;
    const mine = closedAt ?? team.collectives;
    if (mine > calls) {
      const last = current.team === team && current.number === mine ? `, the last being ${current.call}` : '';
      abortWith(
        `${previous} ${why} after ${calls} collective calls on a communicator, but ` +
          `${processes.nameOf()} has begun ${mine}${last}. Every rank must make every collective call.`,
      );
    }
    // In calls such as two broadcasts from different roots, nobody waits, so nobody has noticed.
    if (mine === calls && digest !== undefined && (previousClosed.history ?? digest) !== digest) {
      abortWith(
        `ranks disagree on a collective call: ${previous} and ${processes.nameOf()} have each made ${calls} on a ` +
          'communicator, but not the same ones. Run with NAPMPI_CHECK=1 to see which differs.',
      );
    }
    // If this rank made fewer, then another rank of the ring made more than the one before it, and reports.
    if (closedAt !== undefined) this.histories.delete(id);
  }
}
