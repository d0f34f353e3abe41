/**
 * A non-blocking collective. Those of one communicator run one after another, in the order in which all
 * ranks started them, so that they can share its segments and its order of messages. Waiting for a later
 * one, or making a blocking call, moves the earlier ones on. The library's own calls only start in that order.
 */
import { NO_HANDLE, PROC_NULL } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { agreement } from '../communicator/agreement.js';
import { detachment } from '../messages/status.js';
import { observation } from '../observer.js';
import { type Coroutine, StepwiseRequest, blockOn } from '../progress/coroutine.js';
import { poller } from '../progress/poller.js';
import type { Request } from '../progress/request.js';
import type { BoundArrays } from './bound-arrays.js';
import type { PlannedCall } from './planned-call.js';
import { Run, startRunner } from './run.js';
import type { Resumable } from './runner.js';

/** Its fields are set in the constructor, which is quicker than initializers. */
class CollectiveRequest<T> extends StepwiseRequest<T> {
  declare private readonly call: PlannedCall;
  declare private readonly input: TypedArray;
  declare private readonly arrays: BoundArrays | undefined;
  declare private readonly like: TypedArray;
  declare private readonly resultOf: (output: TypedArray) => T;
  /** Absent while the whole run is that of one runner, which is the usual case. */
  declare private run: Run | undefined;
  /** What has yet to end, once it has begun. */
  declare private work: Resumable | undefined;
  /** Whether the library carries it on by itself, so that later calls need not wait for it. */
  declare private inLibrary: boolean;
  declare private check: Coroutine<void> | undefined;

  constructor(
    call: PlannedCall,
    input: TypedArray,
    arrays: BoundArrays | undefined,
    like: TypedArray,
    resultOf: (output: TypedArray) => T,
  ) {
    const { team, pendingDescription } = call;
    super({ team, call: pendingDescription, number: ++team.collectives, peer: PROC_NULL, tag: 0 });
    this.call = call;
    this.input = input;
    this.arrays = arrays;
    this.like = like;
    this.resultOf = resultOf;
    this.run = this.work = undefined;
    this.inLibrary = false;
    this.check = team.checksCalls ? agreement(team.privateComm, pendingDescription) : undefined;
    if (this.advance(false)) return;
    if (!this.inLibrary) team.queue.add(this);
    this.leaveToPoller(team);
  }

  poll(): boolean {
    return this.ended || this.advance(false);
  }

  /** Waiting in the addon is quicker than polling it. */
  protected block(): void {
    poller.remove(this);
    while (!this.advance(true) && this.inLibrary);
  }

  private advance(block: boolean): boolean {
    const { queue } = this.call.team;
    if (this.inLibrary) {
      if (!this.proceed(block)) return false;
      queue.inLibrary--;
      return this.conclude(this.run?.error);
    }
    let error: unknown;
    try {
      if (!queue.advanceBefore(this.activity.number, block)) return false;
      queue.blocked = block;
      if (this.check !== undefined && !this.agreed(this.check, block)) return false;
      if (!this.proceed(block) && !this.inLibrary) return false;
      error = this.run?.error;
    } catch (thrown) {
      // An earlier call has spoiled the communicator, or NAPMPI_CHECK has stopped this one on all ranks.
      error = thrown;
    }
    queue.blocked = false;
    queue.remove(this);
    if (!this.inLibrary) return this.conclude(error);
    queue.inLibrary++;
    return false;
  }

  /** Never throws. */
  private proceed(block: boolean): boolean {
    let ended: boolean;
    try {
      ended = this.work === undefined ? this.begin(block) : this.work.advance(block);
    } catch (error) {
      ended = this.inStages().brokeOff(error).advance(block);
    }
    this.inLibrary ||= this.run !== undefined && this.run.inLibrary;
    return ended;
  }

  private begin(block: boolean): boolean {
    const { wholeRunner: runner, team } = this.call;
    const { arrays } = this;
    if (runner === undefined || arrays === undefined) return this.inStages().advance(block);
    const work = (this.work = startRunner(runner, team, this.input, arrays.output, arrays.handle));
    if (work === undefined) return true;
    this.inLibrary = work !== runner;
    return block && !this.inLibrary && work.advance(true);
  }

  private inStages(): Run {
    const { call, input, arrays, like, activity } = this;
    const bound = arrays?.handle ?? NO_HANDLE;
    return (this.work = this.run = new Run(call, input, arrays?.output, like, bound, activity.number, false));
  }

  private agreed(check: Coroutine<void>, block: boolean): boolean {
    if (block) blockOn(check);
    else if (!check.next().done) return false;
    this.check = undefined;
    return true;
  }

  private conclude(cause: unknown): true {
    const output = this.arrays?.output ?? this.run?.output;
    const error = detachment('data', this.input) ?? (output && detachment('into', output)) ?? cause;
    this.arrays?.release();
    this.call.release();
    if (error === undefined) this.end(this.resultOf(output as TypedArray));
    else this.fail(error);
    return true;
  }
}

/**
 * Starts a call, which ends with what `result` makes of its output.
 * @param arrays The input and output, if the output is known. The run takes over one use of them.
 */
export function startCall<T>(
  call: PlannedCall,
  input: TypedArray,
  arrays: BoundArrays | undefined,
  like: TypedArray,
  result: (output: TypedArray) => T,
): Request<T> {
  poller.makeRoom(1);
  observation.observer?.onCollective(call);
  call.retain();
  return new CollectiveRequest(call, input, arrays, like, result);
}
