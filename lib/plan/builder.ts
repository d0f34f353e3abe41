import { foldTree } from './fold.js';
import type { Layout } from './layout.js';
import { sameRegion } from './regions.js';
import type { Message, Plan, Region, Scope, SharePart, Step } from './steps.js';

const hasElements = (message: Message): boolean => message.region.count > 0;

/** Collects one rank's steps, and leaves out those that would do nothing. */
export class PlanBuilder {
  private readonly steps: Step[] = [];
  private scratchCount: number;
  private inFlight = false;

  /** @param scratchInUse Elements at the start of scratch that are already taken. */
  constructor(
    readonly layout: Layout,
    readonly rank: number,
    private scratchInUse: number = 0,
  ) {
    this.scratchCount = scratchInUse;
  }

  /** The ranks on this rank's node or socket. */
  members(scope: Scope): readonly number[] {
    return this.layout.members(scope, this.rank);
  }

  /** This rank's place in `members(scope)`. */
  place(scope: Scope): number {
    return this.layout.partition(scope).placeOf[this.rank];
  }

  scratch(count: number): Region {
    const region: Region = { buffer: 'scratch', offset: this.scratchInUse, count };
    this.scratchInUse += count;
    this.scratchCount = Math.max(this.scratchCount, this.scratchInUse);
    return region;
  }

  /** Runs `body`, then frees the scratch that it took. */
  borrowingScratch(body: () => void): void {
    const before = this.scratchInUse;
    body();
    this.scratchInUse = before;
  }

  add(step: Step): void {
    this.steps.push(step);
  }

  exchange(sends: readonly Message[], receives: readonly Message[], background: boolean = false): void {
    this.exchangeEvenIfEmpty(sends.filter(hasElements), receives.filter(hasElements), background);
  }

  /** For receivers that learn a length from the message, and so must get one even if it is empty. */
  exchangeEvenIfEmpty(sends: readonly Message[], receives: readonly Message[], background: boolean): void {
    if (sends.length + receives.length === 0) return;
    this.inFlight ||= background;
    this.add(
      background ? { kind: 'exchange', sends, receives, background } : { kind: 'exchange', sends, receives },
    );
  }

  /** The same messages, starting with the peers just above this rank, so that the ranks do not all send to one first. */
  staggered(sends: readonly Message[]): Message[] {
    const distanceOf = ({ peer }: Message): number =>
      (peer - this.rank + this.layout.size) % this.layout.size;
    return sends.toSorted((a, b) => distanceOf(a) - distanceOf(b));
  }

  send(peer: number, region: Region): void {
    this.exchange([{ peer, region }], []);
  }

  receive(peer: number, region: Region): void {
    this.exchange([], [{ peer, region }]);
  }

  swap(peer: number, sent: Region, received: Region): void {
    this.exchange([{ peer, region: sent }], [{ peer, region: received }]);
  }

  wait(): void {
    if (this.inFlight) this.add({ kind: 'wait' });
    this.inFlight = false;
  }

  combine(target: Region, left: Region, right: Region): void {
    if (target.count > 0) this.add({ kind: 'combine', target, left, right });
  }

  /** Combines this rank's value with another's, with the one from lower ranks on the left. */
  combineInOrder(target: Region, mine: Region, theirs: Region, mineFirst: boolean): void {
    if (mineFirst) this.combine(target, mine, theirs);
    else this.combine(target, theirs, mine);
  }

  copy(target: Region, source: Region): void {
    if (target.count > 0 && !sameRegion(target, source)) this.add({ kind: 'copy', target, source });
  }

  /** Combines operands in the tree of a share step. Those in `disposable` may be overwritten. */
  fold(target: Region, operands: readonly Region[], disposable: readonly Region[] = []): void {
    const writable = new Set(disposable);
    this.borrowingScratch(() => {
      const result = foldTree(operands, (left, right, last) => {
        const into = last
          ? target
          : ([left, right].find((r) => writable.has(r)) ?? this.scratch(target.count));
        writable.add(into);
        this.combine(into, left, right);
        return into;
      });
      this.copy(target, result);
    });
  }

  /** A share step, or plain arithmetic where this rank is the only member. */
  share(scope: Scope, allParts: readonly SharePart[]): void {
    const parts = allParts.filter((part) => part.count > 0);
    if (this.members(scope).length === 1) {
      for (const { target, operands } of parts) if (target) this.fold(target, operands);
    } else if (parts.length > 0) {
      this.add({ kind: 'share', scope, parts });
    }
  }

  finish(): Plan {
    return { steps: this.steps, scratchCount: this.scratchCount };
  }
}
