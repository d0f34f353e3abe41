import type { Runner } from '../../engine/collective/runner.js';
import { makeRunner } from '../../engine/collective/runners.js';
import type { Spec } from '../../engine/collective/spec.js';
import type { Team } from '../../engine/communicator/team.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import { SingleRunner } from './single.js';
import { ChunkedRunner } from './chunks.js';

/** Runs any reduction with op `exactSum`. */
export function exactRunner(team: Team, spec: Spec, resolved: Spec): Runner {
  const { descriptor, shape } = spec;
  if (shape.count === 0) return makeRunner(team, resolved);
  const isSingle = descriptor === COLLECTIVES.allreduce && shape.count === 1;
  return new (isSingle ? SingleRunner : ChunkedRunner)(team, spec, resolved);
}
