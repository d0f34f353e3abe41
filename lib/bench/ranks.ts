import { type Comm, wtime } from '../index.js';
import type { Ranks } from './timing/round.js';

/** The ranks of a communicator. napmpi's own collectives yield, so they stay quick on oversubscribed cores. */
export function ranksOf(comm: Comm): Ranks {
  return {
    now: wtime,
    barrier: () => comm.barrier(),
    max: (value) => comm.allreduce(value, { op: 'max' }),
    maxOfEach: (values) => [...comm.allreduce(Float64Array.from(values), { op: 'max' })],
  };
}
