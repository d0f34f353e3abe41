/**
 * An exact reduction, a chunk at a time: the ranks agree on its range of exponents, turn it into as few
 * int64 limbs as that range needs, reduce those by the user's collective, and round.
 */
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { libraryWorksInPlace } from '../../engine/collective/library.js';
import type { Runner } from '../../engine/collective/runner.js';
import type { Team } from '../../engine/communicator/team.js';
import { extentOf, longestOf, packedBlocks } from '../../plan/blocks.js';
import type { Shape } from '../../plan/collectives/descriptor.js';
import { allocate } from '../datatype/allocate.js';
import { StagedRunner, type Stages } from './staged.js';

/** Elements, over all blocks. The limbs of ordinary data then stay in a second-level cache. */
const CHUNK = 16384;
const SHORTEST_PIECE = 64;
const MOST_SUMMATIONS = 8;
const LIMB_BYTES = BigInt64Array.BYTES_PER_ELEMENT;

/** The calls of a communicator run one after another, so they share one array of limbs. */
const workspaces = new WeakMap<Team, BigInt64Array>();

function workspaceOf(team: Team, length: number): BigInt64Array {
  let limbs = workspaces.get(team);
  if (limbs === undefined || limbs.length < length)
    workspaces.set(team, (limbs = allocate(BigInt64Array, 2 ** Math.ceil(Math.log2(length)))));
  return limbs;
}

/** The reduction of one chunk's limbs. */
interface Summation {
  readonly runner: Runner;
  readonly shape: Shape;
}

export class ChunkedRunner extends StagedRunner {
  private readonly range = new Int32Array(4);
  private readonly agreement = this.allreduce(this.range, 'max');
  private readonly summations = new Map<string, Summation>();

  release(): void {
    this.agreement.release();
    this.forgetSummations();
  }

  protected *run(input: TypedArray, output: TypedArray, blocking: boolean): Stages {
    const { team, range, agreement } = this;
    const { code, size: bytes } = this.spec.type;
    const { count, inputBlocks, outputCount } = this.spec.shape;
    // Where the result is scattered, a chunk has a piece of each rank's block.
    const { counts, starts } = inputBlocks ?? packedBlocks([count]);
    const longestPiece = Math.max(SHORTEST_PIECE, Math.floor(CHUNK / counts.length));
    const inPlace =
      !inputBlocks && (this.spec.algorithm !== 'mpi' || libraryWorksInPlace(team, this.spec, blocking));

    for (let done = 0; done < count; done += longestPiece) {
      const pieces = counts.map((length) => Math.max(0, Math.min(longestPiece, length - done)));
      range.fill(0);
      pieces.forEach((length, block) => {
        if (length > 0) addon.widenRange(code, range, length, input, (starts[block] + done) * bytes);
      });
      if (!agreement.begin(blocking)) yield agreement.runner;

      const { runner, shape } = this.summation(pieces, addon.countPlanes(code, range, team.size));
      const sumsStart = inPlace ? 0 : shape.inputCount;
      const limbs = workspaceOf(team, shape.inputCount + (inPlace ? 0 : shape.outputCount));
      pieces.forEach((length, block) => {
        const from = (starts[block] + done) * bytes;
        const to = (shape.inputBlocks?.starts[block] ?? 0) * LIMB_BYTES;
        if (length > 0) addon.splitIntoLimbs(code, range, team.size, length, input, from, limbs, to);
      });
      const sums = shape.outputCount > 0 ? limbs.subarray(sumsStart, sumsStart + shape.outputCount) : EMPTY;
      if (!runner.begin(limbs.subarray(0, shape.inputCount), sums, NO_HANDLE, blocking)) yield runner;

      const own = Math.min(longestPiece, outputCount - done);
      if (own > 0)
        addon.roundLimbs(code, range, team.size, own, output, done * bytes, limbs, sumsStart * LIMB_BYTES);
    }
  }

  private summation(pieces: readonly number[], planes: number): Summation {
    const blocks = packedBlocks(pieces.map((length) => length * planes));
    const key = blocks.counts.join();
    let found = this.summations.get(key);
    if (found) return found;
    if (this.summations.size === MOST_SUMMATIONS) this.forgetSummations();
    const { root, inputBlocks, outputCount } = this.spec.shape;
    const shape: Shape = {
      root,
      count: longestOf(blocks.counts),
      inputCount: extentOf(blocks),
      outputCount: outputCount && blocks.counts[inputBlocks ? this.team.rank : 0],
      inputBlocks: inputBlocks && blocks,
    };
    this.summations.set(key, (found = { shape, runner: this.stage(new BigInt64Array(0), 'sum', { shape }) }));
    return found;
  }

  private forgetSummations(): void {
    for (const { runner } of this.summations.values()) runner.release();
    this.summations.clear();
  }
}
