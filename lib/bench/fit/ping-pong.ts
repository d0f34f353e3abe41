import type { Comm } from '../../index.js';
import type { PingPongSample } from '../../model/fit.js';
import { ranksOf } from '../ranks.js';
import { timeContenders } from '../timing/contenders.js';
import type { Loop } from '../timing/round.js';
import type { Pair } from './pairs.js';

const BURST = 8;
/** Larger messages wait for their receiver, and their rate hides the gap anyway. */
const MAX_BURST_BYTES = 2 ** 16;
const RUNS = 5;
/** Enough for one protocol, however slow the link. */
const MIN_SIZES = 3;

/** 1, 2, 4, … and `most`. */
function pairCounts(most: number): number[] {
  const counts = [];
  for (let count = 1; count < most; count *= 2) counts.push(count);
  return [...counts, most];
}

/**
 * Collective. Times `sizes` in order, and gives every rank the same samples.
 * It aims for `seconds`, and leaves out the remaining sizes once it has taken twice that.
 */
export function timePingPong(
  comm: Comm,
  pairs: readonly Pair[],
  sizes: readonly number[],
  seconds: number,
  onProgress: (fraction: number) => void,
): PingPongSample[] {
  const mine = pairs.findIndex((pair) => pair.includes(comm.rank));
  const [first, second] = pairs[mine] ?? [];
  const crossesNodes = !comm.layout.members('node', pairs[0][0]).includes(pairs[0][1]);
  const isFirst = first === comm.rank;
  const peer = isFirst ? second : first;
  const [outgoing, incoming] = [0, 1].map(() => new Uint8Array(mine < 0 ? 0 : Math.max(...sizes)).fill(1));

  const pingPong = ({ bytes, pairs, burst = 1 }: Omit<PingPongSample, 'seconds'>): Loop => {
    if (mine < 0 || mine >= pairs) return () => {};
    const [sent, received] = [outgoing.subarray(0, bytes), incoming.subarray(0, bytes)];
    if (crossesNodes && pairs > 1) {
      // Pairs that take turns drift apart until half use each direction, which hides the injection limit.
      return (calls) => {
        for (let way = 0; way < 2 * calls; way++) comm.sendrecv(sent, peer, received, peer);
      };
    }
    return (calls) => {
      for (let way = 0; way < 2 * calls; way++) {
        if (way % 2 === (isFirst ? 0 : 1)) for (let each = 0; each < burst; each++) comm.send(sent, peer);
        else for (let each = 0; each < burst; each++) comm.recv(received, peer);
      }
    };
  };

  // Ranks leave a barrier up to a latency apart. One untimed round trip keeps that out of a short run.
  const align = pingPong({ bytes: 1, pairs: pairs.length });
  const ranks = {
    ...ranksOf(comm),
    barrier() {
      comm.barrier();
      align(1);
    },
  };

  const samples: PingPongSample[] = [];
  const start = ranks.now();
  for (const [index, bytes] of sizes.entries()) {
    onProgress(index / sizes.length);
    if (index >= MIN_SIZES && ranks.max(ranks.now() - start) > 2 * seconds) break;
    const trials = [
      ...pairCounts(pairs.length).map((count) => ({ bytes, pairs: count })),
      ...(bytes <= MAX_BURST_BYTES ? [{ bytes, pairs: 1, burst: BURST }] : []),
    ];
    const share = seconds / sizes.length;
    const timings = timeContenders(ranks, trials.map(pingPong), {
      runs: RUNS,
      seconds: share,
      limitSeconds: 1.5 * share,
    });
    // A disturbance only ever adds time.
    samples.push(...trials.map((trial, at) => ({ ...trial, seconds: timings[at].min / 2 })));
  }
  return samples;
}
