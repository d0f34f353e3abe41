/**
 * A non-blocking collective. Those of one communicator run one after another, in the order in which all
 * ranks started them, so that they can share its segments and its order of messages. Waiting for a later
 * one, or making a blocking call, moves the earlier ones on.
 */
import { NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import { type TypedArray, isDetached } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { agreement } from '../communicator/agreement.js';
import { observation } from '../observer.js';
import { type Coroutine, Pending, blockOn } from '../progress/pending.js';
import { poller } from '../progress/poller.js';
import type { Activity } from '../state/runtime.js';
import type { BoundArrays } from './bound-arrays.js';
import type { Call } from './call.js';
import { Run } from './run.js';

function detachment(input: TypedArray, output: TypedArray | undefined): TypeError | undefined {
  const name = isDetached(input) ? 'data' : output && isDetached(output) ? 'into' : undefined;
  return (
    name &&
    new TypeError(
      `${name} was detached while its request was pending; transfer it only after the request ends`,
    )
  );
}

/** Its fields are set in the constructor, which is quicker than initializers. */
class PendingRun<T> extends Pending<T> {
  declare readonly activity: Activity;
  declare private readonly call: Call;
  declare private readonly input: TypedArray;
  declare private readonly arrays: BoundArrays | undefined;
  declare private readonly resultOf: (output: TypedArray) => T;
  /** Absent where the whole run is one in the addon, which is the usual case. */
  declare private readonly run: Run | undefined;
  declare private begun: boolean;
  declare private check: Coroutine<void> | undefined;

  constructor(
    call: Call,
    input: TypedArray,
    arrays: BoundArrays | undefined,
    like: TypedArray,
    resultOf: (output: TypedArray) => T,
  ) {
    super();
    const { team, pendingDescription } = call;
    this.activity = { team, call: pendingDescription, number: ++team.collectives, peer: PROC_NULL, tag: 0 };
    this.call = call;
    this.input = input;
    this.arrays = arrays;
    this.resultOf = resultOf;
    this.run =
      call.prepared !== NO_HANDLE && arrays !== undefined
        ? undefined
        : new Run(false).reset(call, input, arrays?.output, like, arrays?.handle ?? NO_HANDLE);
    this.begun = false;
    this.check = team.checksCalls ? agreement(team.privateComm, pendingDescription) : undefined;
    if (this.advance(false)) return;
    team.queue.add(this);
    poller.add(this, true);
  }

  poll(): boolean {
    return this.ended || this.advance(false);
  }

  /** Waiting in the addon is quicker than polling it. */
  protected override block(): void {
    poller.remove(this);
    this.advance(true);
  }

  private get output(): TypedArray | undefined {
    return this.arrays?.output ?? this.run?.output;
  }

  private advance(block: boolean): boolean {
    const { call, input } = this;
    const { team } = call;
    const { number } = this.activity;
    let error: unknown;
    try {
      if (!team.queue.advanceBefore(number, block)) return false;
      team.queue.blocked = block;
      if (!this.proceed(block)) return false;
      error = detachment(input, this.output);
    } catch (thrown) {
      const cause = detachment(input, this.output) ?? thrown ?? new Error('an op threw nothing');
      error = call.fail(cause, number, input, this.output, 'i');
    }
    team.queue.blocked = false;
    team.queue.remove(number);
    this.arrays?.release();
    call.release();
    this.end(error ?? this.resultOf(this.output as TypedArray), error !== undefined);
    return true;
  }

  private proceed(block: boolean): boolean {
    if (this.check !== undefined && !this.agreed(this.check, block)) return false;
    if (this.run !== undefined) return this.run.advance(block);
    const { prepared } = this.call;
    if (this.begun) return addon.advance(prepared, block);
    this.begun = true;
    return (
      addon.beginBound(prepared, (this.arrays as BoundArrays).handle) ||
      (block && addon.advance(prepared, true))
    );
  }

  private agreed(check: Coroutine<void>, block: boolean): boolean {
    if (block) blockOn(check);
    else if (!check.next().done) return false;
    this.check = undefined;
    return true;
  }
}

/**
 * Starts a call, which ends with what `result` makes of its output.
 * @param arrays The input and output, if the output is known. The run takes over one use of them.
 */
export function startCall<T>(
  call: Call,
  input: TypedArray,
  arrays: BoundArrays | undefined,
  like: TypedArray,
  result: (output: TypedArray) => T,
): Pending<T> {
  poller.makeRoom(1);
  observation.observer?.onCollective(call);
  call.retain();
  return new PendingRun(call, input, arrays, like, result);
}
