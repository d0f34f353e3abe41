import type { Layout } from '../plan/layout.js';
import type { Plan, Scope, ShareStep } from '../plan/steps.js';

/** What happens at one time, if every message and every share step takes the same time. */
export interface Round {
  readonly messages: { readonly from: number; readonly to: number }[];
  readonly shares: { readonly scope: Scope; readonly members: readonly number[] }[];
}

interface Posted {
  readonly peer: number;
  readonly background: boolean;
}

/** One rank's way through its plan. */
class RankProgress {
  readonly sends: Posted[] = [];
  readonly receives: Posted[] = [];
  share: ShareStep | undefined;
  private next = 0;

  constructor(private readonly plan: Plan) {}

  /** Goes on until the rank has to wait for another. */
  advance(): void {
    for (; this.next < this.plan.steps.length; this.next++) {
      const [step, open] = [this.plan.steps[this.next], [...this.sends, ...this.receives]];
      if (this.share || open.some(({ background }) => !background || step.kind === 'wait')) return;
      if (step.kind === 'share') this.share = step;
      if (step.kind !== 'exchange') continue;
      const background = step.background ?? false;
      this.sends.push(...step.sends.map(({ peer }) => ({ peer, background })));
      this.receives.push(...step.receives.map(({ peer }) => ({ peer, background })));
    }
  }
}

/** Follows the plans of all ranks in lock step. */
export function* roundsOf(layout: Layout, plans: readonly Plan[]): Generator<Round> {
  const ranks = plans.map((plan) => new RankProgress(plan));
  for (;;) {
    for (const rank of ranks) rank.advance();
    const round: Round = { messages: [], shares: [] };
    ranks.forEach(({ sends, share }, from) => {
      for (const send of [...sends]) {
        const { receives } = ranks[send.peer];
        const match = receives.findIndex(({ peer }) => peer === from);
        if (match < 0) continue;
        receives.splice(match, 1);
        sends.splice(sends.indexOf(send), 1);
        round.messages.push({ from, to: send.peer });
      }
      if (!share) return;
      const members = layout.members(share.scope, from);
      if (!members.every((member) => ranks[member].share?.scope === share.scope)) return;
      for (const member of members) ranks[member].share = undefined;
      round.shares.push({ scope: share.scope, members });
    });
    if (round.messages.length + round.shares.length === 0) return;
    yield round;
  }
}
