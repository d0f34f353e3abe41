import { type Comm, wtime } from '../index.js';
import type { Team } from './timing.js';

/** The ranks of a communicator. napmpi's own collectives yield, so they stay quick on crowded cores. */
export function teamOf(comm: Comm): Team {
  return {
    now: wtime,
    barrier: () => comm.barrier(),
    max: (value) => comm.allreduce(value, { op: 'max' }),
  };
}
