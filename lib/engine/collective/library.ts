/** The algorithm `mpi`: the library's own call. */
import type { Handle } from '../../binding/addon.js';
import { MAX_MESSAGE_COUNT, NO_HANDLE } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import type { Blocks } from '../../plan/blocks.js';
import type { Side } from '../../plan/collectives/descriptor.js';
import type { Team } from '../communicator/team.js';
import { type Operation, combined } from '../state/operation.js';
import { runtime } from '../state/runtime.js';
import { NativeRunner, type Resumable } from './runner.js';
import { shapeInUnits } from './schedule.js';
import { type Spec, unitBytes } from './spec.js';

/** Whether the library lacks the op, so that it must be made with MPI_Op_create. */
export function isForeign(op: Operation): boolean {
  return op.combine !== undefined || op.width > 1;
}

/** Whether the library may be given MPI_IN_PLACE. */
export function libraryWorksInPlace({ mixed }: Team, { descriptor }: Spec, blocking: boolean): boolean {
  if (descriptor.rooted) return !(descriptor.reduces && runtime.faults.crashesReducingInPlace);
  // The standard has all ranks work in place or none, and Open MPI's non-blocking calls choose their algorithm
  // by it. Beside other programs, it is for the user to keep that rule.
  return blocking || mixed;
}

/** Where this rank's own block starts in the input or the output. */
export function ownStart(
  side: Side,
  blocks: Blocks | undefined,
  length: number,
  { rank, size }: Team,
): number {
  return side.blocks === 'one' ? 0 : (blocks?.starts[rank] ?? (rank * length) / size);
}

function prepare(team: Team, spec: Spec): Handle {
  const { descriptor, type, op } = spec;
  const { input, output } = descriptor;
  const { count, root, inputCount, outputCount, inputBlocks, outputBlocks } = shapeInUnits(spec);
  const lone =
    input.blocks === 'one' && input.on === 'all' ? inputCount : output.blocks === 'one' ? outputCount : count;
  // The addon takes four lists of one length.
  const most = Math.max(team.size, inputBlocks?.counts.length ?? 0, outputBlocks?.counts.length ?? 0);
  const lists = [inputBlocks, outputBlocks].flatMap((blocks) => {
    const counts = Array.from({ length: most }, (_, index) => blocks?.counts[index] ?? 0);
    return [...counts, ...counts.map((length, index) => (blocks && length > 0 ? blocks.starts[index] : 0))];
  });
  if ([lone, ...lists].some((number) => number > MAX_MESSAGE_COUNT)) {
    throw new RangeError(
      `algorithm 'mpi' takes at most ${MAX_MESSAGE_COUNT} as a count or displacement; use 'auto'`,
    );
  }
  // With an op and equal blocks, the standard has a call of its own.
  const equal = op && inputBlocks?.counts.every((length) => length === lone);
  const unit = unitBytes(spec);
  const inPlace = descriptor.inPlace === 'ownBlock';
  return addon.prepareLibraryCall(
    team.privateComm,
    Buffer.from(spec.onlyCall ?? descriptor.libraryCall + (equal ? '_block' : '')),
    type.code,
    op && !isForeign(op) ? op.code : -1,
    lone,
    lone,
    root,
    Int32Array.from(lists),
    inputCount * unit,
    // MPICH's exscan writes to the first rank's output, although the standard gives it none.
    (output.on === 'allButFirst' ? inputCount : outputCount) * unit,
    inPlace ? ownStart(input, inputBlocks, inputCount, team) * unit : 0,
    inPlace ? ownStart(output, outputBlocks, outputCount, team) * unit : 0,
  );
}

const MOST_IDLE = 8;

/** Each pending request needs a prepared call of its own. */
class LibraryRequest extends NativeRunner {
  constructor(
    prepared: Handle,
    private readonly owner: LibraryRunner,
  ) {
    super(prepared);
  }

  override advance(block: boolean): boolean {
    const ended = super.advance(block);
    if (ended) this.owner.takeBack(this);
    return ended;
  }
}

export class LibraryRunner extends NativeRunner {
  /** For a rank without an output that the library wants one of. */
  private readonly spare: TypedArray | undefined;
  private readonly foreignOp: Operation | undefined;
  /** Requests that have ended, until `release`. */
  private idle: NativeRunner[] | undefined = [];

  constructor(
    private readonly team: Team,
    private readonly spec: Spec,
  ) {
    super(prepare(team, spec));
    const { descriptor, type, op, shape } = spec;
    const wantsSpare = descriptor.output.on === 'allButFirst' && team.rank === 0;
    this.spare = wantsSpare ? new type.Array(shape.inputCount) : undefined;
    this.foreignOp = op && isForeign(op) ? op : undefined;
  }

  override begin(input: TypedArray, output: TypedArray, bound: Handle, block: boolean): boolean {
    const { spare, foreignOp } = this;
    if (foreignOp !== undefined) return this.runWithOp(foreignOp, input, spare ?? output);
    return super.begin(input, spare ?? output, spare === undefined ? bound : NO_HANDLE, block);
  }

  private runWithOp(op: Operation, input: TypedArray, output: TypedArray): true {
    const { spec } = this;
    const { type } = spec;
    const view = (bytes: Uint8Array): TypedArray =>
      new type.Array(bytes.buffer, bytes.byteOffset, bytes.length / type.size);
    addon.runWithOp(this.prepared, input, output, unitBytes(spec), op.commutative, (left, right) =>
      combined(op, type, view(left), view(right)),
    );
    return true;
  }

  start(input: TypedArray, output: TypedArray, bound: Handle): Resumable | undefined {
    const { spare } = this;
    const request = this.idle?.pop() ?? new LibraryRequest(prepare(this.team, this.spec), this);
    if (!request.begin(input, spare ?? output, spare ? NO_HANDLE : bound, false)) return request;
    this.takeBack(request);
    return undefined;
  }

  takeBack(request: NativeRunner): void {
    if (this.idle && this.idle.length < MOST_IDLE) this.idle.push(request);
    else request.release();
  }

  override release(): void {
    super.release();
    for (const request of this.idle ?? []) request.release();
    this.idle = undefined;
  }
}
