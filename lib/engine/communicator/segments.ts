/** The shared segments of a communicator: one for each node, and one for each socket where those differ. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { addon } from '../../binding/load.js';
import type { Scope } from '../../plan/steps.js';
import { report } from '../diagnostics/report.js';
import type { Coroutine } from '../progress/coroutine.js';
import { runtime } from '../state/runtime.js';
import type { Roster } from './roster.js';
import { type SharedMemory, shareMemory } from './shared-memory.js';

/** Which of this rank's scopes have a segment. One without works by messages. */
export interface Segments extends Readonly<Record<Scope, boolean>> {
  /** The same on all ranks: if one cannot have its segment, none uses any. */
  readonly available: boolean;
}

export const NO_SEGMENTS: Segments = { available: false, node: false, socket: false };

const SCOPE_BITS = { node: 1, socket: 2 };
const CURES = {
  room: 'Make room in /dev/shm',
  access: 'Give the ranks of a machine the same user and the same /dev/shm',
};

function warn(problem: keyof typeof CURES): void {
  if (runtime.warnedOfSegments) return;
  runtime.warnedOfSegments = true;
  report(
    'no shared segment could be made, so ranks on one node use messages, which is slower. ' +
      `${CURES[problem]}, or set NAPMPI_SHARED_MEMORY=0 to silence this.`,
  );
}

function* memoryFor(comm: Handle, { layout, hosts }: Roster, scope: Scope): Coroutine<SharedMemory> {
  const rank = addon.commRank(comm);
  const members = layout.members(scope, rank);
  if (members.length === 1 || members.some((member) => hosts[member] !== hosts[rank])) {
    return yield* shareMemory(comm, undefined);
  }
  const offset = (member: number): number => addon.segmentOffset(members.length, scope === 'node', member);
  const place = layout.partition(scope).placeOf[rank];
  const part = [offset(place), offset(place + 1)] as const;
  return yield* shareMemory(comm, { members, bytes: offset(members.length), part });
}

/** Collective. */
export function* openSegments(comm: Handle, transport: Handle, roster: Roster): Coroutine<Segments> {
  const { layout } = roster;
  if (!runtime.settings.sharedMemory) return NO_SEGMENTS;
  const rank = addon.commRank(comm);
  const scopes: Scope[] = layout.sockets === layout.nodes ? ['node'] : ['node', 'socket'];
  const memories: SharedMemory[] = [];
  for (const scope of scopes) memories.push(yield* memoryFor(comm, roster, scope));
  const problem = memories.find((memory) => memory.problem)?.problem;

  memories.forEach(({ handle, seesHeaps = false }, index) => {
    if (handle === NO_HANDLE) return;
    const scope = scopes[index];
    const bits = scopes.length === 1 ? SCOPE_BITS.node | SCOPE_BITS.socket : SCOPE_BITS[scope];
    const members = Int32Array.from(layout.members(scope, rank));
    if (!problem) addon.attachSegment(transport, bits, handle, members, members.indexOf(rank), seesHeaps);
    addon.freeSharedMemory(handle);
  });
  if (problem && rank === 0) warn(problem);
  if (problem) return NO_SEGMENTS;
  const has = memories.map(({ handle }) => handle !== NO_HANDLE);
  return { available: true, node: has[0], socket: has[has.length - 1] };
}
