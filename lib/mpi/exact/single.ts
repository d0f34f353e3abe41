import type { TypedArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { type BoundAllreduce, StagedRunner, type Stages } from './staged.js';
import { Accumulator } from './accumulator.js';

/** An allreduce of one element goes as `exactSum` does, which spares it the agreement on a range. */
export class SingleRunner extends StagedRunner {
  private readonly accumulator = new Accumulator();
  private readonly heads = this.allreduce(this.accumulator.head, 'sum');
  private tails: BoundAllreduce | undefined = undefined;

  release(): void {
    this.heads.release();
    this.tails?.release();
  }

  protected *run(input: TypedArray, output: TypedArray, blocking: boolean): Stages {
    const { all, head, tail } = this.accumulator;
    const { code } = this.spec.type;
    addon.accumulateSum(code, 1, input, all);
    if (!this.heads.begin(blocking)) yield this.heads.runner;
    if (addon.storeAccumulated(code, head, output)) return;
    this.tails ??= this.allreduce(tail, 'sum');
    if (!this.tails.begin(blocking)) yield this.tails.runner;
    addon.storeAccumulated(code, all, output);
  }
}
