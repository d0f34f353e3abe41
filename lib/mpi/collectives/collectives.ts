/** Turns the arguments of any collective into a run of the engine, in each of the three forms. */
import { NO_HANDLE } from '../../binding/constants.js';
import { EMPTY, type TypedArray } from '../../binding/datatypes.js';
import { BoundArrays } from '../../engine/collective/bound-arrays.js';
import type { Call } from '../../engine/collective/call.js';
import { isForeign } from '../../engine/collective/library.js';
import { startCall } from '../../engine/collective/pending-run.js';
import { runCall } from '../../engine/collective/run.js';
import { TOKEN_OP } from '../../engine/collective/runners.js';
import type { Team } from '../../engine/communicator/team.js';
import { observation, observed } from '../../engine/observer.js';
import { hasSide } from '../../plan/call.js';
import { checkArray, checkFixedSize, checkOptions, checkRank } from '../core/arguments.js';
import { Request } from '../core/request.js';
import { toOperation } from '../datatype/ops.js';
import { Cells, type Scalar, isScalar, shapedLike } from '../datatype/scalars.js';
import type { ViewOf } from '../datatype/views.js';
import { hasOutput, inputOf, mustSetAside, outputOf, setAside } from './arrays.js';
import { CallCache, KnownCall } from './call-cache.js';
import type { Entry } from './entry.js';
import { lengthToReceive, onlyReceives } from './neighbor-shape.js';
import type { AnyOptions } from './options.js';
import { type Repeat, Repeats } from './repeats.js';
import type { Key } from './specify.js';
import { StandIns, hasViews } from './strided.js';

/** Null or undefined only on a rank without an input. */
export type Data = TypedArray | null | undefined;

type GivenOptions = Omit<AnyOptions, 'into'> & { readonly into?: TypedArray | ViewOf<unknown> };

/** A call that is tied to its arrays. */
export interface Binding {
  readonly call: Call;
  readonly input: TypedArray;
  /** Absent while its length is not known. */
  readonly output: TypedArray | undefined;
  /** An array of the class that a new output gets. */
  readonly like: TypedArray;
  /** Of a persistent call that was given views. */
  readonly standIns?: StandIns<Data>;
}

const itself = (output: TypedArray): TypedArray => output;
const nothing = (): undefined => undefined;

/** What a call without data, or a rank without an output, gives is undefined. */
export function hasResult(call: Call): boolean {
  return hasOutput(call) && !call.spec.descriptor.withoutData;
}

function checkLibraryCanStart({ spec: { algorithm, op } }: Call): void {
  if (algorithm === 'mpi' && op && isForeign(op)) {
    throw new RangeError(`the non-blocking algorithm 'mpi' lacks op ${op.name}; use algorithm 'auto'`);
  }
}

export function checkStartable({ call, input, output, like }: Binding): void {
  checkLibraryCanStart(call);
  checkFixedSize('data', input);
  if (output) checkFixedSize(output === like ? 'data' : 'into', output);
}

export function runBinding({ call, input, output, like }: Binding): TypedArray {
  const source = mustSetAside(call, input, output) ? setAside(input, true) : input;
  call.team.countCollective(call.description);
  return runCall(call, source, output, like, NO_HANDLE);
}

export function startBinding<T>(binding: Binding, result: (output: TypedArray) => T): Request<T> {
  const { call, input, output, like } = binding;
  const source = mustSetAside(call, input, output) ? setAside(input, false) : input;
  return new Request(startCall(call, source, output && new BoundArrays(source, output), like, result));
}

/** The collectives of one communicator. */
export class Collectives {
  private readonly cache: CallCache;
  private readonly repeats = new Repeats();
  private readonly cells = new Cells();
  /** These two are filled in for each call, so that it makes no garbage. */
  private readonly key = {} as Key;
  private readonly binding = {} as { -readonly [K in keyof Binding]: Binding[K] };

  constructor(readonly team: Team) {
    this.cache = new CallCache(team);
    team.cleanups.add(() => this.repeats.clear());
  }

  /** Comm's methods give the type of the result. */
  run<R>(entry: Entry, data: Data | Scalar | ViewOf<unknown>, root: number, options: GivenOptions): R;
  run(entry: Entry, data: Data | Scalar, root: number, options: AnyOptions): unknown {
    if (observation.due) return observed(entry.name, this.run.bind(this), entry, data, root, options);
    const repeat = this.repeats.find(entry, data, root, options);
    return repeat === undefined ? this.runChecked(entry, data, root, options) : this.runAgain(repeat);
  }

  start<R>(
    entry: Entry,
    data: Data | Scalar | ViewOf<unknown>,
    root: number,
    options: GivenOptions,
  ): Request<R>;
  start(entry: Entry, data: Data | Scalar, root: number, options: AnyOptions): Request<unknown> {
    if (observation.due) return observed(`i${entry.name}`, this.start.bind(this), entry, data, root, options);
    const repeat = this.repeats.find(entry, data, root, options);
    if (repeat === undefined) return this.startChecked(entry, data, root, options);
    const { call, arrays, result } = repeat;
    this.team.requireUsable();
    checkLibraryCanStart(call);
    return new Request(
      startCall<unknown>(call, arrays.input, arrays.retain(), arrays.output, result ? itself : nothing),
    );
  }

  /** A call of its own, which the cache cannot drop. The caller releases it. */
  persistent(entry: Entry, given: Data | ViewOf<unknown>, root: number, withViews: GivenOptions): Binding {
    if (observation.due)
      return observed(`${entry.name}Init`, this.persistent.bind(this), entry, given, root, withViews);
    checkOptions(withViews, entry.options);
    const givenOptions = withViews as AnyOptions;
    const standIns = hasViews(given, givenOptions)
      ? this.standInsFor(entry, given, root, givenOptions)
      : undefined;
    const { data, options } = standIns ?? { data: given as Data, options: givenOptions };
    const { into } = options;
    const key = this.keyOf(entry, data, into, root, options);
    return { ...this.bind(new KnownCall(this.team, key, options, true), data, into), standIns };
  }

  /** The call that these arguments make, without running it. */
  find(entry: Entry, data: Data, into: TypedArray | undefined, root: number, options: AnyOptions): KnownCall {
    return this.cache.find(this.keyOf(entry, data, into, root, options), options);
  }

  bind(
    { call, key }: KnownCall,
    data: Data,
    into: TypedArray | undefined,
    binding = {} as Collectives['binding'],
  ): Binding {
    binding.call = call;
    binding.like = data ?? into ?? EMPTY;
    binding.input = inputOf(call, data);
    binding.output = key.entry.fillsData
      ? (data as TypedArray)
      : outputOf(call, key.entry, binding.input, into, binding.like);
    return binding;
  }

  private standInsFor(entry: Entry, data: unknown, root: number, options: AnyOptions): StandIns<Data> {
    return new StandIns(entry, data, root === this.team.rank, options);
  }

  private runViews(entry: Entry, data: unknown, root: number, options: AnyOptions): unknown {
    const standIns = this.standInsFor(entry, data, root, options);
    standIns.pack();
    return standIns.finish(this.run(entry, standIns.data, root, standIns.options));
  }

  private startViews(entry: Entry, data: unknown, root: number, options: AnyOptions): Request<unknown> {
    const standIns = this.standInsFor(entry, data, root, options);
    standIns.checkFixedSize();
    standIns.pack();
    const request = this.start(entry, standIns.data, root, standIns.options);
    request.operation.onResult((result) => standIns.finish(result));
    return request;
  }

  private runAgain({ call, arrays, result }: Repeat): TypedArray | undefined {
    this.team.beginCollective(call.description);
    runCall(call, arrays.input, arrays.output, arrays.output, arrays.handle);
    return result;
  }

  private runChecked(entry: Entry, data: Data | Scalar, root: number, options: AnyOptions): unknown {
    checkOptions(options, entry.options);
    if (hasViews(data, options)) return this.runViews(entry, data, root, options);
    if (!isScalar(data) || !entry.takesScalar)
      return this.runAnew(entry, data as Data, options.into, root, options);
    const cell = this.cellFor(entry, data, options, this.cells);
    const inPlace = entry.descriptor.inPlace === 'same';
    const repeat = this.repeats.find(entry, cell, root, options);
    const output = repeat
      ? this.runAgain(repeat)
      : this.runAnew(entry, cell, inPlace ? cell : options.into, root, options);
    return inPlace && output ? shapedLike(data, output) : output;
  }

  private runAnew(
    entry: Entry,
    data: Data,
    into: TypedArray | undefined,
    root: number,
    options: AnyOptions,
  ): TypedArray | undefined {
    const { binding } = this;
    this.bind(this.find(entry, data, into, root, options), data, into, binding);
    const output = runBinding(binding);
    this.remember(entry, data, into, options, binding);
    binding.input = binding.like = binding.output = EMPTY;
    return hasResult(binding.call) ? output : undefined;
  }

  private startChecked(
    entry: Entry,
    data: Data | Scalar,
    root: number,
    options: AnyOptions,
  ): Request<unknown> {
    checkOptions(options, entry.options);
    if (hasViews(data, options)) return this.startViews(entry, data, root, options);
    const { into } = options;
    const scalar = isScalar(data) && entry.takesScalar;
    const array = scalar ? this.cellFor(entry, data, options, new Cells()) : (data as Data);
    const binding = this.bind(this.find(entry, array, into, root, options), array, into);
    checkStartable(binding);
    if (!scalar) this.remember(entry, array, into, options, binding);
    if (!hasResult(binding.call)) return startBinding(binding, nothing);
    const shaped = scalar && entry.descriptor.inPlace === 'same';
    return startBinding<unknown>(binding, shaped ? (output) => shapedLike(data, output) : itself);
  }

  /** Only a call that works on the user's own arrays can be repeated as it is. */
  private remember(
    entry: Entry,
    data: Data,
    into: TypedArray | undefined,
    options: AnyOptions,
    { call, input, output }: Binding,
  ): void {
    if (output === undefined || (output !== into && output !== data && output !== EMPTY)) return;
    if (mustSetAside(call, input, output) || !this.repeats.wants(entry, data, options)) return;
    this.repeats.add(entry, data, options, call, input, output, hasResult(call) ? output : undefined);
  }

  private cellFor({ descriptor }: Entry, data: Scalar, options: AnyOptions, cells: Cells): TypedArray {
    if (!descriptor.reduces) return cells.hold(data, undefined);
    if (options.into !== undefined)
      throw new TypeError('into applies only when data is an array; use the returned value');
    return cells.hold(data, toOperation(options.op));
  }

  private keyOf(
    entry: Entry,
    data: Data,
    into: TypedArray | undefined,
    root: number,
    options: AnyOptions,
  ): Key {
    const { key, team } = this;
    const { descriptor } = entry;
    team.requireUsable();
    checkRank('root', root, team.size);
    if (entry.fillsData || hasSide(descriptor.input, team.rank, root)) {
      key.type = checkArray('data', data);
      key.length = (data as TypedArray).length;
      if (team.graph && onlyReceives(entry, team.graph, team.rank))
        key.length = lengthToReceive(key.length, into);
    } else {
      const intoType = into === undefined ? undefined : checkArray('into', into);
      key.type = data === undefined || data === null ? intoType : checkArray('data', data);
      key.length = into?.length ?? -1;
    }
    const { algorithm = 'auto', engine = 'native' } = options;
    key.entry = entry;
    key.op = descriptor.reduces ? toOperation(options.op) : descriptor.withoutData ? TOKEN_OP : undefined;
    key.algorithm = algorithm;
    key.engine = engine;
    key.radix = options.radix;
    key.root = root;
    return key;
  }
}
