/** One run of a call, from its first step on a new communicator to its result or its error. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { type TypedArray, newArray } from '../../binding/datatypes.js';
import type { Team } from '../communicator/team.js';
import { observation } from '../observer.js';
import { type Coroutine, blockOn } from '../progress/coroutine.js';
import { MeasuredRun, TypeProbe } from './lengths.js';
import { PlannedCall } from './planned-call.js';
import { type Rerun, recoveryFrom } from './recovery.js';
import type { Resumable, Runner } from './runner.js';
import { wrongLength } from './signature.js';

function resumable(coroutine: Coroutine<void>): Resumable {
  return { advance: (block) => (block ? (blockOn(coroutine), true) : coroutine.next().done === true) };
}

/** Begins a non-blocking run. Returns what has yet to end: the runner itself, or else a request of the library's. */
export function startRunner(
  runner: Runner,
  team: Team,
  input: TypedArray,
  output: TypedArray,
  bound: Handle,
): Resumable | undefined {
  if (runner.start !== undefined && team.queue.libraryHasRoom) return runner.start(input, output, bound);
  return runner.begin(input, output, bound, false) ? undefined : runner;
}

const enum Stage {
  Prepare,
  Probe,
  Lengths,
  Move,
  Conclude,
  End,
}

export class Run implements Resumable {
  /** What the run has ended with, if not with its output. */
  error: unknown = undefined;
  /** Whether the library carries it on by itself, so that later calls need not wait for it. */
  inLibrary = false;
  private stage: Stage;
  /** What must end before the next stage. */
  private work: Resumable | undefined = undefined;
  private probe: TypeProbe | undefined = undefined;
  private measured: MeasuredRun | undefined = undefined;

  /**
   * @param output Absent until it is made, where its length is not known.
   * @param like An array of the class that a new output gets.
   * @param number The call's place among its team's.
   * @param blocking The form of the call. The library's two forms do not match each other, even once a request is waited for.
   */
  constructor(
    private call: PlannedCall,
    private readonly input: TypedArray,
    public output: TypedArray | undefined,
    private readonly like: TypedArray,
    private bound: Handle,
    private readonly number: number,
    private readonly blocking: boolean,
  ) {
    this.stage = call.wholeRunner === undefined ? Stage.Prepare : Stage.Move;
  }

  /** Never throws. */
  advance(block: boolean): boolean {
    for (;;) {
      try {
        return this.proceed(block);
      } catch (error) {
        this.brokeOff(error);
      }
    }
  }

  /** After a wrong length, the ranks bring the call to an end together. Any other error spoils the communicator. */
  brokeOff(error: unknown): this {
    const { call } = this;
    const recovery = this.stage < Stage.End ? recoveryFrom(error, call, this.rerun.bind(this)) : undefined;
    this.stage = Stage.End;
    this.work = recovery && resumable(this.recover(recovery));
    if (recovery) return this;
    const cause = error ?? new Error('an op threw nothing');
    this.error = call.fail(cause, this.number, [this.input, this.output], this.blocking);
    return this;
  }

  private proceed(block: boolean): boolean {
    for (; this.work === undefined || this.work.advance(block); this.stage++) {
      const { call } = this;
      this.work = undefined;
      if (this.stage === Stage.Prepare) {
        if (!call.ready) this.work = resumable(call.prepare());
      } else if (this.stage === Stage.Probe) {
        if (call.lacksType) this.work = this.probe = new TypeProbe(call.team, call.spec);
      } else if (this.stage === Stage.Lengths) {
        const { lengths } = (this.call = this.probe?.type ? call.withType(this.probe.type) : call.latest);
        if (lengths?.begin(block) === false) this.work = lengths;
      } else if (this.stage === Stage.Move) {
        this.work = this.move();
        if (!this.inLibrary) continue;
        // It stops here, so that the calls behind it can start.
        this.stage = Stage.Conclude;
        break;
      } else {
        if (this.stage === Stage.Conclude && this.measured?.spec) call.afterMeasuring(this.measured.spec);
        this.output ??= this.measured?.output;
        return true;
      }
    }
    return false;
  }

  /** Returns what has yet to end, if anything. */
  private move(): Resumable | undefined {
    const { call, input } = this;
    if (call.lengths) call.afterLengths(call.lengths);
    const { team, runner, resolved, oddBlock } = call;
    if (!runner) return (this.measured = this.measure());
    if (oddBlock) {
      // The others rely on this rank, so it takes part with an array that fits.
      this.error = wrongLength(team.rank, resolved, oddBlock);
      this.output = undefined;
      this.bound = NO_HANDLE;
    }
    const output = (this.output ??= newArray(this.like, resolved.type, resolved.shape.outputCount));
    if (this.blocking) return runner.begin(input, output, this.bound, true) ? undefined : runner;
    const work = startRunner(runner, team, input, output, this.bound);
    this.inLibrary = work !== undefined && work !== runner;
    return work;
  }

  private measure(): MeasuredRun {
    const { team, resolved, spec } = this.call;
    const given = { ...resolved, shape: spec.shape };
    return new MeasuredRun(team, given, this.input, (length) => newArray(this.like, spec.type, length));
  }

  private *recover(recovery: Coroutine<Error | undefined>): Coroutine<void> {
    this.error = yield* recovery;
    this.call.reset();
  }

  private *rerun(...[spec, output]: Parameters<Rerun>): ReturnType<Rerun> {
    const { input, like, number } = this;
    const call = new PlannedCall(this.call.team, spec);
    const run = new Run(call, input, output ?? this.output, like, NO_HANDLE, number, false);
    while (!run.advance(false)) yield;
    this.output ??= run.output;
    call.release();
    if (call.team.failed) throw run.error;
    return run.error as Error | undefined;
  }
}

/** @param error What the call's runner has broken off with, if that has run already. */
function runInStages(
  call: PlannedCall,
  input: TypedArray,
  output: TypedArray | undefined,
  like: TypedArray,
  bound: Handle,
  error?: unknown,
): TypedArray {
  const run = new Run(call, input, output, like, bound, call.team.collectives, true);
  if (error !== undefined) run.brokeOff(error);
  run.advance(true);
  if (run.error !== undefined) throw run.error;
  return run.output as TypedArray;
}

/** Runs a call to its end, and returns the output. `bound` is these very arrays, or NO_HANDLE. */
export function runCall(
  call: PlannedCall,
  input: TypedArray,
  output: TypedArray | undefined,
  like: TypedArray,
  bound: Handle,
): TypedArray {
  const { team } = call;
  team.countCollective(call.description);
  const { wholeRunner } = call;
  observation.observer?.onCollective(call);
  if (wholeRunner === undefined || output === undefined) return runInStages(call, input, output, like, bound);
  try {
    wholeRunner.begin(input, output, bound, true);
    return output;
  } catch (error) {
    return runInStages(call, input, output, like, bound, error ?? new Error('an op threw nothing'));
  }
}
