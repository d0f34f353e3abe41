/** One run of a call, from its first step on a new communicator to its result. */
import type { Handle } from '../../binding/addon.js';
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray, newArray } from '../../binding/datatypes.js';
import { addon } from '../../binding/load.js';
import { observation } from '../observer.js';
import { type Coroutine, blockOn } from '../progress/pending.js';
import type { Call } from './call.js';
import { MeasuredRun, TypeProbe } from './lengths.js';
import type { Resumable } from './runner.js';

function resumable(coroutine: Coroutine<void>): Resumable {
  return { advance: (block) => (block ? (blockOn(coroutine), true) : coroutine.next().done === true) };
}

const enum Stage {
  Prepare,
  Probe,
  Survey,
  Move,
  Conclude,
}

export class Run implements Resumable {
  call!: Call;
  input: TypedArray = EMPTY;
  /** Absent until it is made, where its length was not known. */
  output: TypedArray | undefined = undefined;
  private like: TypedArray = EMPTY;
  private bound: Handle = NO_HANDLE;
  private stage: Stage = Stage.Prepare;
  /** What must end before the next stage. */
  private work: Resumable | undefined = undefined;
  private probe: TypeProbe | undefined = undefined;
  private measured: MeasuredRun | undefined = undefined;

  /** @param blocking The form of the call. The library's two forms do not match each other, even once a request is waited for. */
  constructor(private readonly blocking: boolean) {}

  /** @param like An array of the class that a new output gets. */
  reset(
    call: Call,
    input: TypedArray,
    output: TypedArray | undefined,
    like: TypedArray,
    bound: Handle,
  ): this {
    this.call = call;
    this.input = input;
    this.output = output;
    this.like = like;
    this.bound = bound;
    this.stage = call.prepared === NO_HANDLE ? Stage.Prepare : Stage.Move;
    this.work = this.probe = this.measured = undefined;
    return this;
  }

  advance(block: boolean): boolean {
    for (; this.work === undefined || this.work.advance(block); this.stage++) {
      const { call } = this;
      this.work = undefined;
      if (this.stage === Stage.Prepare) {
        if (!call.ready) this.work = resumable(call.prepare());
      } else if (this.stage === Stage.Probe) {
        if (call.lacksType) this.work = this.probe = new TypeProbe(call.team, call.spec);
      } else if (this.stage === Stage.Survey) {
        const { surveyor } = (this.call = this.probe?.type ? call.withType(this.probe.type) : call.latest);
        if (surveyor?.begin(block) === false) this.work = surveyor;
      } else if (this.stage === Stage.Move) {
        this.work = this.move();
      } else {
        if (this.measured?.spec) call.afterMeasuring(this.measured.spec);
        this.output ??= this.measured?.output;
        return true;
      }
    }
    return false;
  }

  /** Returns what has yet to end, if anything. */
  private move(): Resumable | undefined {
    const { call } = this;
    if (call.surveyor) call.afterSurvey(call.surveyor);
    const { runner, resolved } = call;
    if (!runner) return (this.measured = this.measure());
    this.output ??= newArray(this.like, resolved.type, resolved.shape.outputCount);
    return runner.begin(this.input, this.output, this.bound, this.blocking) ? undefined : runner;
  }

  private measure(): MeasuredRun {
    const { team, resolved, spec } = this.call;
    const given = { ...resolved, shape: spec.shape };
    return new MeasuredRun(team, given, this.input, (length) => newArray(this.like, spec.type, length));
  }
}

/** Blocking calls never overlap, so they share one run and make no garbage. */
const blocking = new Run(true);

function runInStages(
  call: Call,
  input: TypedArray,
  output: TypedArray | undefined,
  like: TypedArray,
  bound: Handle,
): TypedArray {
  blocking.reset(call, input, output, like, bound).advance(true);
  const result = blocking.output as TypedArray;
  blocking.reset(call, EMPTY, undefined, EMPTY, NO_HANDLE);
  return result;
}

/** Runs a call to its end, and returns the output. `bound` is these very arrays, or NO_HANDLE. */
export function runCall(
  call: Call,
  input: TypedArray,
  output: TypedArray | undefined,
  like: TypedArray,
  bound: Handle,
): TypedArray {
  const { team, prepared } = call;
  observation.observer?.onCollective(call);
  try {
    if (prepared === NO_HANDLE || output === undefined) return runInStages(call, input, output, like, bound);
    if (bound === NO_HANDLE) addon.run(prepared, input, output);
    else addon.runBound(prepared, bound);
    return output;
  } catch (error) {
    throw call.fail(error, team.collectives, input, output);
  }
}
