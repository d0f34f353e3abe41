// Under a launcher every rank runs the command, and would repeat each error. Here rank 0 reports for all.
import type { Command } from 'commander';
import { detectLaunch } from '../binding/select.js';
import { type Comm, finalize } from '../index.js';

// The others leave with status 0: a launcher that sees one fail may kill rank 0 before it has reported.
function leaveUnlessRankZero(): void {
  if (detectLaunch()?.rank) process.exit(0);
}

/** Makes help and errors in flags appear once. */
export function printOnlyOnRankZero(command: Command): Command {
  const writeTo = (stream: 'stdout' | 'stderr') => (text: string) => {
    leaveUnlessRankZero();
    process[stream].write(text);
  };
  return command.configureOutput({ writeOut: writeTo('stdout'), writeErr: writeTo('stderr') });
}

/** Runs a check of the flags, before MPI starts. It must fail on all ranks or on none. */
export function checkBeforeInit<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    leaveUnlessRankZero();
    throw error;
  }
}

/** Runs a step on all ranks. If any fails, all end MPI in good order and the lowest of them throws. */
export function checkTogether<T>(world: Comm, step: () => T): T {
  let outcome: { value: T } | { error: unknown };
  try {
    outcome = { value: step() };
  } catch (error) {
    outcome = { error };
  }
  const firstFailed = world.allreduce('error' in outcome ? world.rank : world.size, { op: 'min' });
  if ('value' in outcome && firstFailed === world.size) return outcome.value;
  finalize();
  if ('error' in outcome && firstFailed === world.rank) throw outcome.error;
  process.exit(0);
}
