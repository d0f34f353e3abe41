import type { Shape } from '../../plan/collectives/descriptor.js';
import { directBesideTree } from '../../plan/collectives/gather/direct.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import { FAN_IN, ONE_WAY_BYTES } from '../../plan/engines.js';
import { lowerOneWayShares, lowerShares } from '../../plan/lower.js';
import { buildPlan, buildLengthExchange } from '../../plan/planner.js';
import type { Plan } from '../../plan/steps.js';
import { NO_SEGMENTS, type Segments } from '../communicator/segments.js';
import type { Team } from '../communicator/team.js';
import { runtime } from '../state/runtime.js';
import { gatherRadix } from './auto.js';
import { type Spec, unitBytes } from './spec.js';

/** Long vectors go a stretch at a time, which bounds scratch memory and message sizes. */
const STRETCH_BYTES = 8 * 2 ** 20;

/** Each level of a tree costs ranks that share cores one more time slice. */
const FAN_IN_OVERSUBSCRIBED = 64;

/** A plan that runs `repeats` times, each time `stride` units further on in the input and output. */
export interface Pass {
  readonly plan: Plan;
  readonly repeats: number;
  readonly stride: number;
}

export interface Schedule {
  readonly passes: readonly Pass[];
  readonly scratchBytes: number;
}

export function segmentsFor(team: Team, { engine }: Spec): Segments {
  return (engine === 'native' && team.segments) || NO_SEGMENTS;
}

/** Share steps become messages where there is no segment, or no call for one. */
function lowered(plan: Plan, team: Team, spec: Spec, oneWayBytes: number): Plan {
  const { layout, rank } = team;
  const segments = segmentsFor(team, spec);
  const { hosts } = team.roster;
  // All members must lower a step alike, and only the ranks of one machine agree on whether they outnumber its cores.
  const crowded =
    runtime.oversubscribed && layout.members('node', rank).every((member) => hosts[member] === hosts[rank]);
  const oneWay = { maxCount: oneWayBytes / unitBytes(spec), fanIn: crowded ? FAN_IN_OVERSUBSCRIBED : FAN_IN };
  const shortened = segments.node || crowded ? lowerOneWayShares(plan, layout, rank, oneWay) : plan;
  return lowerShares(shortened, layout, rank, (scope) => !segments[scope]);
}

function scheduleOfPasses(
  passes: readonly Pass[],
  team: Team,
  spec: Spec,
  oneWayBytes: number = ONE_WAY_BYTES,
): Schedule {
  const ready = passes.map((pass) => ({ ...pass, plan: lowered(pass.plan, team, spec, oneWayBytes) }));
  return {
    passes: ready,
    scratchBytes: Math.max(...ready.map(({ plan }) => plan.scratchCount)) * unitBytes(spec),
  };
}

/** What a root tells goes by messages, however long, so that a rank can look at the first before it begins. */
export function scheduleOfLengths(team: Team, spec: Spec): Schedule {
  const plan = buildLengthExchange(spec.descriptor, team.layout, team.rank, spec.shape);
  return scheduleOfPasses([{ plan, repeats: 1, stride: 0 }], team, spec, Infinity);
}

/** Plans count the groups of elements that an op takes as one. */
export function shapeInUnits({ shape, op }: Spec): Shape {
  const width = op?.width ?? 1;
  if (width === 1) return shape;
  const divided = (numbers: readonly number[]): number[] => numbers.map((number) => number / width);
  const [count, inputCount, outputCount] = divided([shape.count, shape.inputCount, shape.outputCount]);
  const { inputBlocks: blocks } = shape;
  const inputBlocks = blocks && { counts: divided(blocks.counts), starts: divided(blocks.starts) };
  return { ...shape, count, inputCount, outputCount, inputBlocks };
}

/** This rank's plan, for a spec that names its algorithm. */
export function planOf(team: Team, spec: Spec, shape: Shape): Plan {
  const { layout, rank } = team;
  const { descriptor, algorithm, radix, op } = spec;
  if (descriptor === COLLECTIVES.gather && spec.picked && algorithm === 'direct' && rank !== shape.root)
    return directBesideTree(layout, rank, shape, gatherRadix(layout, segmentsFor(team, spec).available));
  return buildPlan(descriptor, algorithm, layout, rank, shape, { radix, commutative: op?.commutative });
}

/** This rank's work in a call. */
export function scheduleFor(team: Team, spec: Spec): Schedule {
  const shape = shapeInUnits(spec);
  const stretch = Math.max(1, Math.floor(STRETCH_BYTES / unitBytes(spec)));
  if (spec.descriptor.inPlace !== 'same' || shape.count <= stretch) {
    return scheduleOfPasses([{ plan: planOf(team, spec, shape), repeats: 1, stride: 0 }], team, spec);
  }
  const pass = (count: number, repeats: number): Pass => {
    const [inputCount, outputCount] = [shape.inputCount && count, shape.outputCount && count];
    return { plan: planOf(team, spec, { ...shape, count, inputCount, outputCount }), repeats, stride: count };
  };
  const rest = shape.count % stretch;
  const passes = [pass(stretch, Math.floor(shape.count / stretch)), ...(rest > 0 ? [pass(rest, 1)] : [])];
  return scheduleOfPasses(passes, team, spec);
}
