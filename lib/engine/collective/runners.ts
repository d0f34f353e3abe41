/** Makes the runner for a call: a plan on one of the two engines, or the library's own call. */
import { NO_HANDLE } from '../../binding/constants.js';
import { type Datatype, datatypeOf } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { hasSide } from '../../plan/collective.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';
import type { Team } from '../communicator/team.js';
import { BUILT_IN_OPERATIONS } from '../state/operation.js';
import { encodeSchedule } from './encode.js';
import { LibraryRunner } from './library.js';
import { BorrowingRunner, MOST_SCRATCH_KEPT, NativeRunner, type Runner } from './runner.js';
import { type Schedule, scheduleFor } from './schedule.js';
import { signatureOf } from './signature.js';
import { type Spec, lengthMayDiffer } from './spec.js';
import { Walk } from './walk.js';

/** What the plan of a call without data combines, and how. It stays 0, so all such calls can share it. */
export const TOKEN = new Uint8Array(1);
export const TOKEN_OP = BUILT_IN_OPERATIONS.get('bor');

/** The addon starts its scratch on one. */
const CACHE_LINE = 64;

export function planRunner(team: Team, spec: Spec, schedule: Schedule, signature: BigUint64Array): Runner {
  if (spec.engine === 'ts') return new Walk(team.transport, spec, schedule, signature);
  const { type, op, shape } = spec;
  const prepared = addon.preparePlan(
    team.transport,
    encodeSchedule(schedule, team),
    type.code,
    op?.code ?? -1,
    shape.inputCount * type.size,
    shape.outputCount * type.size,
    schedule.scratchBytes,
    signature,
  );
  const bytes = schedule.scratchBytes + CACHE_LINE;
  if (bytes > MOST_SCRATCH_KEPT) return new BorrowingRunner(prepared, bytes);
  if (schedule.scratchBytes > 0) addon.useScratch(prepared, new Uint8Array(bytes));
  return new NativeRunner(prepared);
}

/**
 * An empty plan would return at once and leave the ranks that passed a longer array waiting. So a barrier stands
 * in, or where lengths may differ the same call with blocks of one byte.
 */
function emptyRunner(team: Team, spec: Spec): Runner {
  const { barrier } = COLLECTIVES;
  const pick = barrier.pick({ layout: team.layout, bytes: 1, shared: true });
  const call = lengthMayDiffer(spec)
    ? spec
    : { ...spec, radix: undefined, ...pick, descriptor: barrier, op: TOKEN_OP };
  const { root } = spec.shape;
  const [input, output] = [call.descriptor.input, call.descriptor.output].map(
    (side) => new Uint8Array(!hasSide(side, team.rank, root) ? 0 : side.blocks === 'each' ? team.size : 1),
  );
  const shape = { count: 1, root, inputCount: input.length, outputCount: output.length };
  const standIn: Spec = { ...call, type: datatypeOf(TOKEN) as Datatype, shape };
  const runner = planRunner(team, standIn, scheduleFor(team, standIn), signatureOf(spec));
  return {
    begin: (_input, _output, _bound, block) => runner.begin(input, output, NO_HANDLE, block),
    advance: (block) => runner.advance(block),
    release: () => runner.release(),
  };
}

/** `spec` must name its algorithm and the engine that really runs it, and know its output. */
export function makeRunner(team: Team, spec: Spec, signature?: BigUint64Array): Runner {
  const { survey, neighbors, uneven } = spec.descriptor;
  // A lone rank only copies its block, and MPICH would put that at the start whatever the displacement.
  const loneCopy = team.size === 1 && survey && uneven && !neighbors;
  if (spec.algorithm === 'mpi' && !loneCopy) return new LibraryRunner(team, spec);
  if (spec.shape.count === 0 && !survey && !neighbors) return emptyRunner(team, spec);
  return planRunner(team, spec, scheduleFor(team, spec), signature ?? signatureOf(spec));
}
