/**
 * Chooses the algorithm for `auto`, from what all ranks know alike: size, layout, op and rank 0's tuning.
 * It never picks `mpi`, since neither library keeps the result contract.
 */
import type { Descriptor, Pick } from '../../plan/collectives/descriptor.js';
import { type AnyCollectiveName, COLLECTIVES } from '../../plan/collectives/list.js';
import type { Engine } from '../../plan/engines.js';
import type { Graph } from '../../plan/graph.js';
import type { Layout } from '../../plan/layout.js';
import { needsLengths } from '../../plan/planner.js';
import { runtime } from '../state/runtime.js';
import { tunedPick, tunedRadix } from '../state/tuning.js';
import type { Spec } from './spec.js';

/** A user's op is JavaScript, so `ts` runs its plans. */
export function engineFor({ op, engine }: Spec): Engine {
  return op?.combine ? 'ts' : engine;
}

/** `shared` says whether the call runs on shared segments. Tables are measured that way, so only then do they hold. */
export function pickFor(
  descriptor: Descriptor,
  bytes: number,
  layout: Layout,
  shared: boolean,
  graph?: Graph,
): Pick & { tuned: boolean } {
  if (descriptor.survey?.paysOn(layout) === false) return { algorithm: 'direct', tuned: false };
  const isGeneralGraph = descriptor.neighbors && !graph?.paired;
  const tuned =
    shared && !isGeneralGraph
      ? tunedPick(runtime.settings.tuning, descriptor.name as AnyCollectiveName, bytes, layout)
      : undefined;
  const pick = {
    ...(tuned ?? descriptor.pick({ layout, bytes, shared, graph })),
    tuned: tuned !== undefined,
  };
  const radix =
    descriptor === COLLECTIVES.gather && pick.algorithm === 'smp' ? gatherRadix(layout, shared) : pick.radix;
  return radix === pick.radix ? pick : { ...pick, radix };
}

/** Gathers of all lengths use one tree, along which ranks that differ in length find out. */
export function gatherRadix(layout: Layout, shared: boolean): number | undefined {
  return shared ? tunedRadix(runtime.settings.tuning, 'gather', 'smp', layout) : undefined;
}

/** Whether the ranks first tell each other the lengths of their blocks. They all decide alike. */
export function exchangesLengths(
  { descriptor, algorithm, outputKnown, onlyCall }: Spec,
  layout: Layout,
): boolean {
  if (!descriptor.survey || onlyCall) return false;
  if (algorithm === 'auto') return descriptor.survey.paysOn(layout);
  // The library must be told the lengths. Around a root, no rank can tell whether the others know theirs.
  return algorithm === 'mpi' ? descriptor.rooted || !outputKnown : needsLengths(descriptor, algorithm);
}

/**
 * Whether an allgatherv can go by the counts that it was given. Their digest signs its messages, so ranks with
 * other counts or none notice. That takes a message from each rank, and so no empty block.
 */
export function mayRelyOnCounts({ descriptor, algorithm, shape, reliesOnCounts }: Spec): boolean {
  if (descriptor !== COLLECTIVES.allgatherv || algorithm === 'mpi' || reliesOnCounts === false) return false;
  return shape.outputBlocks?.counts.every((count) => count > 0) ?? false;
}

/** The spec with the algorithm and engine that will run. */
export function resolveSpec(spec: Spec, layout: Layout, shared: boolean): Spec {
  const engine = engineFor(spec);
  if (spec.algorithm !== 'auto') return { ...spec, engine };
  const { algorithm, radix } = pickFor(
    spec.descriptor,
    spec.shape.count * spec.type.size,
    layout,
    shared,
    spec.shape.graph,
  );
  return { ...spec, engine, algorithm, radix, picked: true };
}
