import type { Datatype } from '../../binding/datatypes.js';
import type { Descriptor, Shape } from '../../plan/collectives/descriptor.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import type { Engine } from '../../plan/engines.js';
import type { Team } from '../communicator/team.js';
import { digest } from '../diagnostics/mismatch.js';
import type { Operation } from '../state/operation.js';
import type { Runner } from './runner.js';

/** A checked collective call, all but its arrays. */
export interface Spec {
  readonly descriptor: Descriptor;
  /** The method that the user called. */
  readonly name: string;
  readonly type: Datatype;
  readonly op: Operation | undefined;
  readonly algorithm: string;
  readonly engine: Engine;
  readonly radix: number | undefined;
  /** Set once `auto` has chosen the algorithm and radix. */
  readonly picked?: boolean;
  /** Whether allgatherv takes its counts on trust, in place of an exchange of lengths. Absent until that is decided. */
  readonly reliesOnCounts?: boolean;
  /** In array elements. */
  readonly shape: Shape;
  /** False while the lengths of what this rank gets are left to the senders. */
  readonly outputKnown: boolean;
  /** False on a rank that passed no array, until it has seen what the root sends. */
  readonly typeKnown: boolean;
  /** On a mixed communicator, the one call of the library that is made. */
  readonly onlyCall?: string;
  /** Makes the runner of a call that takes several plans. `resolved` is `spec` with `auto` settled. */
  readonly compose?: (team: Team, spec: Spec, resolved: Spec) => Runner;
}

/** Bytes in one element of the plan. */
export function unitBytes({ type, op }: Spec): number {
  return type.size * (op?.width ?? 1);
}

const { allgatherv, alltoall, bcast, gather } = COLLECTIVES;
const RECOVERING = new Set<Descriptor>([allgatherv, alltoall, bcast, gather]);

/**
 * Whether ranks that pass different lengths are still in one call. Neighbours' lengths need agree only along edges.
 * In the others that is an error, which recovery.ts confines to the ranks that it concerns.
 */
export function lengthMayDiffer({ descriptor, algorithm }: Spec): boolean {
  return algorithm !== 'mpi' && (descriptor.neighbors === true || RECOVERING.has(descriptor));
}

/** The length that all ranks must pass alike, if there is one. */
export function agreedLength({ descriptor, shape }: Spec): number | undefined {
  // A rank without neighbours cannot know it.
  if (descriptor.survey || descriptor.neighbors) return undefined;
  return descriptor.input.on === 'all' ? shape.inputCount : shape.count;
}

/** The counts that all ranks must pass alike, if they take any. */
export function agreedCounts({ descriptor, shape }: Spec): readonly number[] | undefined {
  return descriptor.survey ? undefined : shape.inputBlocks?.counts;
}

/** The call in words, the same on all ranks that agree. */
export function describeSpec(spec: Spec, withLength: boolean = true): string {
  const { descriptor, name, type, op, algorithm, engine, radix, shape } = spec;
  const [length, counts] = [agreedLength(spec), agreedCounts(spec)];
  const details: string[] = [];
  if (length !== undefined && !descriptor.withoutData)
    details.push(withLength ? `${length} × ${type.name}` : type.name);
  // Away from a root that has the only input, a rank need not know the type.
  if (length === undefined && descriptor.input.on === 'all') details.push(type.name);
  if (descriptor.reduces) details.push(`op ${op?.name}`);
  if (descriptor.reduces || algorithm !== 'auto') details.push(`algorithm ${algorithm}`);
  if (engine !== 'native') details.push(`engine ${engine}`);
  if (radix !== undefined) details.push(`radix ${radix}`);
  if (descriptor.rooted) details.push(`root ${shape.root}`);
  if (counts)
    details.push(
      counts.length <= 8 ? `counts ${counts.join(' ')}` : `counts with digest ${digest(String(counts))}`,
    );
  return `${name}(${details.join(', ')})`;
}
