/** What is true of this whole process. */
import { PROC_NULL } from '../../binding/constants.js';
import { MpiError } from '../../binding/errors.js';
import { type Faults, NO_FAULTS } from '../../binding/compat/faults.js';
import type { TuningTable } from './tuning.js';

/** What to record of a job's calls. */
export interface Profiling {
  readonly table: boolean;
  /** An absolute path. */
  readonly trace?: string;
  /** The most that one rank keeps. */
  readonly events?: number;
}

/** Rank 0's settings, which hold for all ranks. */
export interface Settings {
  /** Compare every collective call's arguments among the ranks first. */
  readonly check: boolean;
  /** Seconds that a call may wait, or 0 for no limit. */
  readonly timeout: number;
  /** Seconds after which a wait is mentioned, or 0 for never. */
  readonly warn: number;
  readonly sharedMemory: boolean;
  readonly ppn?: number;
  readonly sockets?: number;
  readonly tuning: readonly TuningTable[];
  readonly profiling?: Profiling;
}

/** What the watch on long waits asks of a communicator's monitor. */
export interface Monitoring {
  /** Aborts if the stalled call can be shown never to end. */
  readonly calls: { check(team: Members, activity: Activity): void };
  /** Why no other rank is left to end the wait, or undefined if one may be. */
  readonly departures: { whyEndless(activity: Activity): string | undefined };
}

/** What reports and the watch on long waits need to know of a communicator. */
export interface Members {
  readonly rank: number;
  readonly size: number;
  /** `id` is the same on all ranks, and unique in the job. */
  readonly roster: { readonly id: string; readonly processes: Int32Array; readonly monitor?: Monitoring };
  /** Collective calls begun so far. */
  readonly collectives: number;
  /** A digest of their arguments, if it is complete. */
  readonly history: number | undefined;
}

/** Something that a rank may have to wait for. */
export interface Activity {
  team: Members | undefined;
  /** A collective's words must be the same on all ranks, since they are compared. */
  call: string;
  /** A collective's place among its team's, from 1; otherwise 0. */
  number: number;
  /** The other end of a message; otherwise PROC_NULL. */
  peer: number;
  tag: number;
}

interface Runtime {
  faults: Faults;
  /** Why MPI cannot be called just now. */
  refusal: string | undefined;
  /** From then on there is nothing left to free. */
  finalized: boolean;
  settings: Settings;
  maxTag: number;
  /** Whether this machine's ranks outnumber its cores. */
  oversubscribed: boolean;
  /** Whether some ranks of the world may run other programs. */
  mixed: boolean;
  /** How many teams this process has been in. */
  teamsJoined: number;
  /** Whether it has said that it found no shared memory. */
  warnedOfSegments: boolean;
  /** For each freed team that persistent collectives keep open, oldest first: what frees those. */
  readonly keptOpen: Set<ReadonlySet<() => void>>;
  /** Arrays of failed calls, kept from collection because data may still arrive in them. */
  readonly abandoned: unknown[];
}

export const runtime: Runtime = {
  faults: NO_FAULTS,
  refusal: 'MPI has not started; call init() first',
  finalized: false,
  settings: { check: false, timeout: 0, warn: 0, sharedMemory: true, tuning: [] },
  maxTag: 0,
  oversubscribed: false,
  mixed: false,
  teamsJoined: 0,
  warnedOfSegments: false,
  keptOpen: new Set(),
  abandoned: [],
};

/** The latest blocking call. It is overwritten in place, so that calls make no garbage. */
export const current: Activity = { team: undefined, call: 'init()', number: 0, peer: PROC_NULL, tag: 0 };

export function requireRunning(): void {
  if (runtime.refusal !== undefined) throw new MpiError('NAPMPI_ERR_STATE', runtime.refusal);
}
