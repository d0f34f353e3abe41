/** What a recording tells of a collective call. */
import type { CollectiveArguments, ObservedCollective } from '../../engine/observer.js';
import type { Descriptor } from '../../plan/collectives/descriptor.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import { Traffic } from '../recording.js';

/** Those that bring blocks to other ranks as they are. */
const MOVING = new Set<Descriptor>(
  Object.values<Descriptor>(COLLECTIVES).filter(({ name }) =>
    /^(bcast|(all)?gather|scatter|alltoall)v?$/.test(name),
  ),
);

/** Those of this rank's input or, if it has none, of its output. */
export function bytesOf({ descriptor, name, shape, type }: CollectiveArguments): number {
  // A reduction of values sees each as one element, whatever its size.
  if (descriptor.withoutData || (descriptor.reduces && name !== descriptor.name)) return 0;
  return (shape.inputCount || shape.outputCount) * type.size;
}

export function movesBlocks({ descriptor, shape }: CollectiveArguments): boolean {
  return shape.inputCount > 0 && MOVING.has(descriptor);
}

/** Adds the blocks that this rank has for others, by whatever route the algorithm takes them there. */
export function countBlocks(collective: ObservedCollective, traffic: Float64Array): void {
  const { descriptor, shape, type } = collective.latest.resolved;
  const { rank, size, roster } = collective.team;
  if (descriptor.input.on === 'root' && rank !== shape.root) return;
  const even = descriptor.input.blocks === 'each' ? shape.inputCount / size : shape.inputCount;
  const toRoot = descriptor.output.on === 'root';
  for (let dest = toRoot ? shape.root : 0; dest < (toRoot ? shape.root + 1 : size); dest++) {
    if (dest === rank) continue;
    const count = shape.inputBlocks?.counts[dest] ?? even;
    traffic[roster.processes[dest] * Traffic.Length + Traffic.BlockBytes] += count * type.size;
  }
}
