import type { Endpoint } from '../../engine/communicator/endpoint.js';
import type { Team } from '../../engine/communicator/team.js';
import type { Request } from '../../engine/progress/request.js';
import type { InterArguments } from './arguments.js';

/** The calls that carry values between two groups. */
export type ValueCollective =
  `${'bcast' | 'gather' | 'scatter' | 'allgather' | 'alltoall' | 'reduce' | 'allreduce'}Value`;

/** What stands behind an `InterComm`. Its groups are both napmpi's, or else it makes only the standard's calls. */
export interface Connection {
  /** Its peers are the remote group. */
  readonly endpoint: Endpoint;
  readonly mixed: boolean;
  readonly localProcesses: Int32Array;
  /** Runs once it has been freed. `disconnected` tells whether the other group knows. */
  onFree?: (disconnected: boolean) => void;
  run(...call: InterArguments): unknown;
  start(...call: InterArguments): Request<unknown>;
  runValues(name: ValueCollective, value: unknown, root: number, options?: object): unknown;
  merge(high: boolean): Team;
  dup(): Connection;
  disconnect(): void;
  free(): void;
}
