import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { BoundArrays } from '../../engine/collective/bound-arrays.js';
import { startCall } from '../../engine/collective/pending-run.js';
import { runCall } from '../../engine/collective/run.js';
import { observation, observed } from '../../engine/observer.js';
import { Request } from '../core/request.js';
import { Startable } from '../core/startable.js';
import { mustSetAside } from './arrays.js';
import { type Binding, checkStartable, hasResult, runBinding, startBinding } from './collectives.js';

/** What a persistent collective holds in the addon. It does not refer to its owner. */
class Holdings {
  /** Absent while the output is not known, and where each run sets the input aside. */
  arrays: BoundArrays | undefined = undefined;
  freed = false;
  private readonly lengths: readonly [number, number | undefined];

  constructor(public binding: Binding) {
    this.lengths = [binding.input.length, binding.output?.length];
    this.bindArrays();
    binding.call.team.addPersistent(this.release);
  }

  get intact(): boolean {
    const { input, output } = this.binding;
    const { lengths } = this;
    return (
      this.arrays?.intact ??
      (input.length === lengths[0] && (lengths[1] === undefined || output?.length === lengths[1]))
    );
  }

  /** The array that the first run made serves all later ones. */
  keep(output: TypedArray): void {
    if (this.binding.output || this.freed) return;
    this.binding = { ...this.binding, output };
    this.bindArrays();
  }

  readonly release = (): void => {
    if (this.freed) return;
    this.freed = true;
    const { call } = this.binding;
    // The registry would keep the whole communicator until the event loop next turns.
    collected.unregister(this);
    this.arrays?.release();
    call.release();
    call.team.dropPersistent(this.release);
  };

  private bindArrays(): void {
    const { call, input, output } = this.binding;
    if (output && !mustSetAside(call, input, output)) this.arrays = new BoundArrays(input, output);
  }
}

/** Freeing involves no other rank, so the garbage collector may do it. */
const collected = new FinalizationRegistry<Holdings>((holdings) => holdings.release());

/** A collective that is checked and tied to its arrays once, to run often. It comes from one of the `…Init` calls. */
export class PersistentCollective<T> extends Startable<T> implements Disposable {
  private readonly holdings: Holdings;
  private readonly hasResult: boolean;

  /** @internal */
  constructor(binding: Binding) {
    super();
    this.holdings = new Holdings(binding);
    this.hasResult = hasResult(binding.call);
    collected.register(this, this.holdings, this.holdings);
  }

  /** Works on what the input holds now, and returns the result (MPI_Start, then MPI_Wait). */
  run(): T {
    if (observation.due) return observed(this.nameOf('run'), this.run.bind(this));
    const { binding, arrays } = this.checked();
    binding.standIns?.pack();
    if (arrays === undefined) return this.resultOf(runBinding(binding));
    const { call } = binding;
    call.team.countCollective(call.description);
    runCall(call, arrays.input, arrays.output, arrays.output, arrays.handle);
    return this.delivered(arrays.output);
  }

  /** The same, without blocking (MPI_Start). */
  start(): Request<T> {
    if (observation.due) return observed(this.nameOf('start'), this.start.bind(this));
    this.checkStartable();
    const { binding, arrays } = this.holdings;
    binding.standIns?.pack();
    if (arrays === undefined) return startBinding(binding, this.resultOf);
    return new Request(startCall(binding.call, arrays.input, arrays.retain(), arrays.output, this.resultOf));
  }

  /** Lets go of the plan and the arrays. A start that is pending goes on (MPI_Request_free). */
  free(): void {
    observed('free', () => this.holdings.release());
  }

  [Symbol.dispose](): void {
    this.free();
  }

  /** @internal */
  checkStartable(): void {
    const { binding } = this.checked();
    checkStartable(binding);
    binding.standIns?.checkFixedSize();
  }

  private readonly resultOf = (output: TypedArray): T => {
    this.holdings.keep(output);
    return this.delivered(output);
  };

  private nameOf(method: string): string {
    return `${this.holdings.binding.call.spec.name}.${method}`;
  }

  private delivered(output: TypedArray): T {
    return (this.hasResult ? (this.holdings.binding.standIns?.deliver(output) ?? output) : undefined) as T;
  }

  private checked(): Holdings {
    const { holdings } = this;
    const { team, spec } = holdings.binding.call;
    team.requireSound();
    if (holdings.freed)
      throw new MpiError('MPI_ERR_REQUEST', `this ${spec.name} has been freed; call ${spec.name}Init again`);
    if (holdings.intact) return holdings;
    throw new TypeError(
      `data or into was detached or resized after ${spec.name}Init; call ${spec.name}Init again`,
    );
  }
}

/** What `allreduceInit` returns (MPI_Allreduce_init). */
export class PersistentAllreduce<T extends TypedArray> extends PersistentCollective<T> {}
