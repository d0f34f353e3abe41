/** What timing needs from the ranks. They all call each function here together, with equal arguments. */
export interface Ranks {
  /** This rank's clock, in seconds. */
  now(): number;
  barrier(): void;
  /** The largest of all ranks' values. Every decision rests on one, so that all ranks decide alike. */
  max(value: number): number;
  maxOfEach(values: readonly number[]): number[];
}

/**
 * Makes a number of calls back to back. The loop is the contender's own, because a loop shared by
 * all would pay for an indirect call each time, which shows when a call takes 0.1 µs.
 */
export type Loop = (calls: number) => void;

export interface Run {
  readonly loop: Loop;
  readonly calls: number;
}

/** A run of this many calls can afford one more, untimed, that takes the caches back from the run before. */
const LEAD_IN_FROM_CALLS = 4;

export function callsMadeBy({ calls }: Run): number {
  return calls >= LEAD_IN_FROM_CALLS ? calls + 1 : calls;
}

/** Times the runs one after the other, and gives each one's seconds for a call on the slowest rank. */
export function timeRound(ranks: Ranks, runs: readonly Run[]): number[] {
  return ranks.maxOfEach(
    runs.map(({ loop, calls }) => {
      if (calls >= LEAD_IN_FROM_CALLS) loop(1);
      ranks.barrier();
      const start = ranks.now();
      loop(calls);
      return (ranks.now() - start) / calls;
    }),
  );
}

/** Gives a function that shuffles a list anew each time, and alike on all ranks. */
export function shuffler(): <Item>(items: readonly Item[]) => Item[] {
  let state = 1;
  const random = (): number => (state = (state * 48271) % 2147483647);
  return (items) =>
    items
      .map((item) => ({ item, key: random() }))
      .sort((a, b) => a.key - b.key)
      .map(({ item }) => item);
}
