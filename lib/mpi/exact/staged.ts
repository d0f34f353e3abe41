/** A runner that carries out its call as several reductions of integers, before the communicator's next call. */
import type { Handle } from '../../binding/addon.js';
import { type Datatype, type TypedArray, datatypeOf } from '../../binding/datatypes.js';
import { resolveSpec } from '../../engine/collective/auto.js';
import { BoundArrays } from '../../engine/collective/bound-arrays.js';
import type { Resumable, Runner } from '../../engine/collective/runner.js';
import { makeRunner } from '../../engine/collective/runners.js';
import { segmentsFor } from '../../engine/collective/schedule.js';
import { signatureOf } from '../../engine/collective/signature.js';
import type { Spec } from '../../engine/collective/spec.js';
import type { Team } from '../../engine/communicator/team.js';
import { BUILT_IN_OPERATIONS } from '../../engine/state/operation.js';
import { COLLECTIVES } from '../../plan/collectives/list.js';

/** Yields each reduction that it has begun and must wait for. */
export type Stages = Generator<Resumable, void, void>;

/** An allreduce in place, on an array that is bound once. */
export class BoundAllreduce {
  private readonly arrays: BoundArrays;

  constructor(
    readonly runner: Runner,
    array: TypedArray,
  ) {
    this.arrays = new BoundArrays(array, array);
  }

  begin(blocking: boolean): boolean {
    const { input, output, handle } = this.arrays;
    return this.runner.begin(input, output, handle, blocking);
  }

  release(): void {
    this.runner.release();
    this.arrays.release();
  }
}

export abstract class StagedRunner implements Runner {
  /** The user's call signs every stage, so that ranks that differ in it notice at the first. */
  private readonly signature: BigUint64Array;
  private stages: Stages | undefined = undefined;
  private awaited: Resumable | undefined = undefined;

  constructor(
    protected readonly team: Team,
    protected readonly spec: Spec,
    resolved: Spec,
  ) {
    this.signature = signatureOf(resolved);
  }

  begin(input: TypedArray, output: TypedArray, _bound: Handle, block: boolean): boolean {
    this.stages = this.run(input, output, block);
    return this.advance(block);
  }

  advance(block: boolean): boolean {
    while (this.stages !== undefined) {
      if (this.awaited?.advance(block) === false) return false;
      this.awaited = this.stages.next().value ?? undefined;
      if (this.awaited === undefined) this.stages = undefined;
    }
    return true;
  }

  abstract release(): void;

  /** @param blocking The form of the call, which each stage must keep even once a request is waited for. */
  protected abstract run(input: TypedArray, output: TypedArray, blocking: boolean): Stages;

  /** The user's call, but on integers. */
  protected stage(like: TypedArray, op: 'sum' | 'max', changes: Partial<Spec>): Runner {
    const { team } = this;
    const type = datatypeOf(like) as Datatype;
    const spec = { ...this.spec, type, op: BUILT_IN_OPERATIONS.get(op), ...changes };
    return makeRunner(
      team,
      resolveSpec(spec, team.layout, segmentsFor(team, spec).available),
      this.signature,
    );
  }

  protected allreduce(array: TypedArray, op: 'sum' | 'max'): BoundAllreduce {
    const { descriptor, algorithm } = this.spec;
    const { allreduce } = COLLECTIVES;
    const { length: count } = array;
    const shape = { count, root: 0, inputCount: count, outputCount: count };
    const named = descriptor === allreduce || algorithm === 'mpi';
    const choice = named ? {} : { algorithm: 'auto', radix: undefined };
    return new BoundAllreduce(this.stage(array, op, { descriptor: allreduce, shape, ...choice }), array);
  }
}
