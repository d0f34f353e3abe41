import { describeValue } from '../arguments.js';
import type { Layout } from '../layout.js';
import type { ExchangeStep, Message, ShareStep, Step } from '../steps.js';
import { runCombine, runCopy } from './local-steps.js';
import { describe, Locks, type Post, type RankState } from './rank-state.js';
import { runShare } from './share.js';
import { SpanSet } from './spans.js';

/**
 * Runs all ranks under the strictest rules: a send completes only when its receive is posted, and
 * a share step only when all members have entered it. Matching is by order alone, so if one
 * schedule finishes, all do.
 */
export class Simulation {
  private readonly ready: RankState[];
  /** For each sender and receiver, the sends or else the receives that have no partner yet. */
  private readonly unmatched = new Map<number, Post[]>();
  private readonly arrivals = { node: new Map<number, number>(), socket: new Map<number, number>() };

  constructor(
    private readonly layout: Layout,
    private readonly states: readonly RankState[],
  ) {
    this.ready = states.toReversed();
  }

  run(): void {
    for (let state = this.ready.pop(); state; state = this.ready.pop()) this.advance(state);
    const stuck = this.states.filter((state) => state.step < state.plan.steps.length);
    if (stuck.length === 0) return;
    const state: RankState = stuck.find(({ unmatchedCount }) => unmatchedCount > 0) ?? stuck[0];
    const post = state.awaited.find(({ matched }) => !matched);
    const awaited = post
      ? `rank ${post.peer} to ${post.value ? 'receive' : 'send'}`
      : 'the other members of its share step';
    state.fail('deadlock', `waits for ever for ${awaited}`);
  }

  private advance(state: RankState): void {
    for (const { steps } = state.plan; state.step < steps.length; state.step++) {
      if (!this.begin(state, steps[state.step])) return;
    }
    if (state.backgroundPosts.length > 0) {
      state.fail('in-flight', 'never waits for this background exchange', state.backgroundPosts[0].step);
    }
  }

  private resume(state: RankState): void {
    state.step++;
    this.ready.push(state);
  }

  /** @returns Whether the rank goes straight on. Otherwise `resume` is called when it can. */
  private begin(state: RankState, step: Step): boolean {
    switch (step?.kind) {
      case 'combine':
        runCombine(state, step);
        return true;
      case 'copy':
        runCopy(state, step);
        return true;
      case 'exchange':
        return this.exchange(state, step);
      case 'wait':
        state.backgroundLocks = undefined;
        return this.await(state, state.backgroundPosts.splice(0));
      case 'share':
        this.arrive(state, step);
        return false;
      default:
        return state.fail('malformed', 'is not an exchange, wait, combine, copy or share step');
    }
  }

  private await(state: RankState, posts: readonly Post[]): boolean {
    state.awaited = posts;
    for (const post of posts) {
      post.awaited = true;
      if (!post.matched) state.unmatchedCount++;
    }
    return state.unmatchedCount === 0;
  }

  private exchange(state: RankState, { sends, receives, background }: ExchangeStep): boolean {
    if (!Array.isArray(sends) || !Array.isArray(receives) || sends.length + receives.length === 0) {
      state.fail('malformed', 'needs the arrays sends and receives, with at least one message');
    }
    const received = new SpanSet();
    const prepare = (message: Message, sending: boolean): Post => {
      const peer = message?.peer;
      if (!Number.isInteger(peer) || peer < 0 || peer >= this.layout.size) {
        state.fail('malformed', `names the peer ${describeValue(peer)} among ${this.layout.size} ranks`);
      }
      const { region } = message;
      const span = state.message(region, sending);
      if (received.overlaps(span)) {
        state.fail('overlap', `receives into ${describe(region)} and uses it for another message`);
      }
      if (!sending) received.add(span);
      const value = sending ? state.read(region, span) : undefined;
      return { owner: state, peer, step: state.step, span, value, awaited: false, matched: false };
    };
    const posts = receives.map((message) => prepare(message, false));
    for (const message of sends) posts.push(prepare(message, true));
    for (const post of posts) this.match(post);
    if (!background) return this.await(state, posts);

    const { sending, receiving } = (state.backgroundLocks ??= new Locks());
    for (const post of posts) {
      (post.value ? sending : receiving).add(post.span);
      state.backgroundPosts.push(post);
    }
    return true;
  }

  private match(post: Post): void {
    const { size } = this.layout;
    const channel = post.value ? post.owner.rank * size + post.peer : post.peer * size + post.owner.rank;
    const queue = this.unmatched.get(channel);
    if (!queue || !queue[0].value === !post.value) {
      if (queue) queue.push(post);
      else this.unmatched.set(channel, [post]);
      return;
    }
    const partner = queue[0];
    if (queue.length === 1) this.unmatched.delete(channel);
    else queue.shift();

    const [send, receive] = post.value ? [post, partner] : [partner, post];
    const sent = send.span.end - send.span.start;
    const expected = receive.span.end - receive.span.start;
    if (sent !== expected) {
      const problem = `expects ${expected} elements, but step ${send.step} of rank ${receive.peer} sends ${sent}`;
      receive.owner.fail('count-mismatch', problem, receive.step);
    }
    if (send.value) receive.owner.write(receive.span, send.value);
    post.matched = partner.matched = true;
    if (partner.awaited && --partner.owner.unmatchedCount === 0) this.resume(partner.owner);
  }

  private arrive(state: RankState, { scope }: ShareStep): void {
    if (scope !== 'node' && scope !== 'socket') {
      state.fail('malformed', `has the scope ${describeValue(scope)}, not node or socket`);
    }
    const { groups, groupOf } = this.layout.partition(scope);
    const group = groupOf[state.rank];
    const arrived = (this.arrivals[scope].get(group) ?? 0) + 1;
    this.arrivals[scope].set(group, arrived % groups[group].length);
    if (arrived < groups[group].length) return;

    const members = groups[group].map((rank) => this.states[rank]);
    for (const member of members) {
      // Where the step runs as messages, one of those would take this message's place.
      const post = member.backgroundPosts.find(({ matched, peer }) => !matched && groupOf[peer] === group);
      if (post)
        member.fail('in-flight', `enters a share step before member rank ${post.peer} has matched a message`);
    }
    runShare(members);
    for (const member of members) this.resume(member);
  }
}
