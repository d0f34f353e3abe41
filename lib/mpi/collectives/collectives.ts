/** Turns the arguments of any collective into a BoundCall, and runs or starts that. */
import type { TypedArray } from '../../binding/datatypes.js';
import { PlannedCall } from '../../engine/collective/planned-call.js';
import type { Team } from '../../engine/communicator/team.js';
import { observation, observed } from '../../engine/observer.js';
import { hasSide } from '../../plan/collective.js';
import { checkArray, checkOptions, checkRank } from '../core/arguments.js';
import type { Request } from '../../engine/progress/request.js';
import { toOperation } from '../datatype/ops.js';
import { Cells, type Scalar, isScalar, shapedLike } from '../datatype/scalars.js';
import type { ViewOf } from '../datatype/views.js';
import { hasOutput } from './arrays.js';
import { BoundCall, type Data } from './bound-call.js';
import { CallCache } from './call-cache.js';
import type { Method } from './methods.js';
import { lengthToReceive, onlyReceives } from './neighbor-shape.js';
import type { AnyOptions } from './options.js';
import { specify } from './specify.js';
import { StandIns, hasViews } from './strided.js';

type GivenData = Data | Scalar | ViewOf<unknown>;
type GivenOptions = Omit<AnyOptions, 'into'> & { readonly into?: TypedArray | ViewOf<unknown> };

/** The collectives of one communicator. */
export class Collectives {
  private readonly cache: CallCache;
  private readonly cells = new Cells();
  /** Serves the next plain call. A loop with `into` is promised to make no garbage, even on arrays too long to hold. */
  private spare: BoundCall | undefined = undefined;

  constructor(readonly team: Team) {
    this.cache = new CallCache(team);
  }

  /** Comm's methods give the type of the result. */
  run<R>(method: Method, data: GivenData, root: number, options: GivenOptions): R {
    if (observation.due) return observed(method.name, this.run.bind(this)<R>, method, data, root, options);
    const held = this.held(method, data, root, options);
    return (
      held === undefined ? this.dispatch(method, data, root, options as AnyOptions, true) : held.run()
    ) as R;
  }

  start<R>(method: Method, data: GivenData, root: number, options: GivenOptions): Request<R> {
    if (observation.due)
      return observed(`i${method.name}`, this.start.bind(this)<R>, method, data, root, options);
    const held = this.held(method, data, root, options);
    return (
      held === undefined ? this.dispatch(method, data, root, options as AnyOptions, false) : held.start()
    ) as Request<R>;
  }

  /** A call that the caller holds, with what stands in for its views. */
  persistent(
    method: Method,
    given: GivenData,
    root: number,
    withViews: GivenOptions,
  ): [BoundCall, StandIns<Data>?] {
    if (observation.due)
      return observed(`${method.name}Init`, this.persistent.bind(this), method, given, root, withViews);
    checkOptions(withViews, method.options);
    const unchecked = { data: given as Data, options: withViews as AnyOptions };
    const standIns = hasViews(given, unchecked.options)
      ? new StandIns<Data>(method, given, root === this.team.rank, unchecked.options)
      : undefined;
    const { data, options } = standIns ?? unchecked;
    const call = this.planned(method, data, root, options, true);
    const bound = new BoundCall(method, call, data, options.into).hold();
    call.release();
    return [bound, standIns];
  }

  /** The call that these arguments make on any such arrays. Unless it is persistent, the cache holds it. */
  planned(
    method: Method,
    data: Data,
    root: number,
    options: AnyOptions,
    persistent: boolean = false,
  ): PlannedCall {
    const { team } = this;
    team.requireUsable();
    checkRank('root', root, team.size);
    let type, length;
    if (method.fillsData || hasSide(method.descriptor.input, team.rank, root)) {
      type = checkArray('data', data);
      length = (data as TypedArray).length;
      if (team.graph && onlyReceives(method, team.graph, team.rank))
        length = lengthToReceive(length, options.into);
    } else {
      const { into } = options;
      const intoType = into === undefined ? undefined : checkArray('into', into);
      type = data === undefined || data === null ? intoType : checkArray('data', data);
      length = into?.length ?? -1;
    }
    if (!persistent) return this.cache.planned(method, type, length, root, options);
    return new PlannedCall(team, specify({ method, type, length, root, options }, team), true);
  }

  /** A call that comes again with the very same arguments needs no checks. */
  private held(method: Method, data: unknown, root: number, options: object): BoundCall | undefined {
    const bound = this.cache.bound(method, data, root, options);
    if (bound !== undefined) this.team.requireUsable();
    return bound;
  }

  private dispatch(
    method: Method,
    data: GivenData,
    root: number,
    options: AnyOptions,
    blocking: boolean,
  ): unknown {
    checkOptions(options, method.options);
    if (hasViews(data, options)) return this.withViews(method, data, root, options, blocking);
    if (isScalar(data) && method.takesScalar) return this.withScalar(method, data, root, options, blocking);
    const bound = this.bind(method, data as Data, options.into, root, options, blocking);
    if (!blocking) return bound.start();
    const result = bound.run();
    if (!bound.held) this.spare = bound.unbind();
    return result;
  }

  /** Only a call whose result goes into the user's own arrays can run again as it is. */
  private bind(
    method: Method,
    data: Data,
    into: TypedArray | undefined,
    root: number,
    options: AnyOptions,
    blocking: boolean,
  ): BoundCall {
    const call = this.planned(method, data, root, options);
    const { spare } = this;
    this.spare = undefined;
    const bound = spare?.bind(method, call, data, into) ?? new BoundCall(method, call, data, into);
    if (!blocking) bound.checkStartable();
    if (into !== undefined || method.fillsData || !hasOutput(bound.call))
      this.cache.offer(method, data, options, bound);
    return bound;
  }

  private withViews(
    method: Method,
    data: unknown,
    root: number,
    options: AnyOptions,
    blocking: boolean,
  ): unknown {
    const standIns = new StandIns<Data>(method, data, root === this.team.rank, options);
    if (!blocking) standIns.checkFixedSize();
    standIns.pack();
    if (blocking) return standIns.finish(this.run(method, standIns.data, root, standIns.options));
    const request = this.start(method, standIns.data, root, standIns.options);
    request.onResult((result) => standIns.finish(result));
    return request;
  }

  /** Blocking calls never overlap, so they share the communicator's cells. */
  private withScalar(
    method: Method,
    data: Scalar,
    root: number,
    options: AnyOptions,
    blocking: boolean,
  ): unknown {
    const { reduces, inPlace } = method.descriptor;
    if (reduces && options.into !== undefined)
      throw new TypeError('into applies only when data is an array; use the returned value');
    const cell = (blocking ? this.cells : new Cells()).hold(
      data,
      reduces ? toOperation(options.op) : undefined,
    );
    const givesScalar = inPlace === 'same';
    if (!blocking) {
      const bound = new BoundCall(method, this.planned(method, cell, root, options), cell, options.into);
      if (options.into !== undefined) bound.checkStartable();
      return bound.start(givesScalar ? shapingLike(data) : undefined);
    }
    const bound =
      this.held(method, cell, root, options) ??
      this.bind(method, cell, givesScalar ? cell : options.into, root, options, true);
    const output = bound.run();
    return givesScalar && output ? shapedLike(data, output) : output;
  }
}

function shapingLike(data: Scalar): (output: TypedArray) => unknown {
  return (output) => shapedLike(data, output);
}
