/** What a communicator keeps of its calls, so that one that comes again needs no checks and no planning. */
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { PlannedCall } from '../../engine/collective/planned-call.js';
import type { Team } from '../../engine/communicator/team.js';
import type { BoundCall } from './bound-call.js';
import { METHOD_COUNT, type Method } from './methods.js';
import type { AnyOptions } from './options.js';
import { type Arguments, specify } from './specify.js';

const MOST_PLANNED = 256;
const MOST_BOUND = 8;
/** Loops often take each rank as the root. */
const MOST_BOUND_WITH_ROOT = 32;
/** A prime, so that no loop keeps offering the same call. */
const MISSES_PER_REPLACEMENT = 251;
/** Holding an array keeps its whole buffer from collection. */
const LARGEST_BUFFER = 256 * 1024;

const isList = (list: unknown): list is ArrayLike<number> => ArrayBuffer.isView(list) || Array.isArray(list);

/** Users change their lists between calls. One that a rank ignores has not been checked, and may be anything. */
function kept(method: Method, name: string, value: unknown): unknown {
  return method.isList(name) && isList(value) ? Array.from(value) : value;
}

const same = (copy: unknown, value: unknown): boolean => copy === value || sameList(copy, value);

function sameList(copy: unknown, value: unknown): boolean {
  if (!Array.isArray(copy) || !isList(value) || value.length !== copy.length) return false;
  for (let i = 0; i < copy.length; i++) if (copy[i] !== value[i]) return false;
  return true;
}

/** All but `into`. */
function sameNamedOptions({ uneven }: Method, own: AnyOptions, options: AnyOptions): boolean {
  return (
    own.op === options.op &&
    own.algorithm === options.algorithm &&
    own.engine === options.engine &&
    own.radix === options.radix &&
    (!uneven ||
      (same(own.counts, options.counts) &&
        same(own.displacements, options.displacements) &&
        same(own.sendCounts, options.sendCounts) &&
        same(own.recvCounts, options.recvCounts) &&
        same(own.sendDisplacements, options.sendDisplacements) &&
        same(own.recvDisplacements, options.recvDisplacements)))
  );
}

/** Any other object may have options that a loop over its names does not show. */
function isPlain(options: unknown): boolean {
  return (
    typeof options === 'object' && options !== null && Object.getPrototypeOf(options) === Object.prototype
  );
}

/** One option as it was passed. */
interface Option {
  readonly name: string;
  readonly value: unknown;
  readonly next: Option | undefined;
}

/** All collectives share this loop, so it names no option: each new kind of object would cost them their optimised code. */
function sameListedOptions(first: Option | undefined, options: Record<string, unknown>): boolean {
  let option = first;
  for (const name in options) {
    if (option === undefined || option.name !== name) return false;
    const value = options[name];
    if (value !== option.value && !sameList(option.value, value)) return false;
    option = option.next;
  }
  return option === undefined;
}

/** An `into` that this rank does not use has not been checked. */
function mayHold(value: unknown): boolean {
  if (!ArrayBuffer.isView(value)) return value === undefined || value === null;
  const { buffer } = value;
  return buffer.byteLength <= LARGEST_BUFFER && !(buffer as { resizable?: boolean }).resizable;
}

interface Planned extends Arguments {
  readonly call: PlannedCall;
}

interface Held {
  readonly data: unknown;
  readonly root: number;
  readonly passed: object;
  readonly options: Option | undefined;
  readonly bound: BoundCall;
}

export class CallCache {
  private readonly byLength = new Map<number, Planned[]>();
  /** The oldest goes when it is full, so memory is bounded whatever lengths occur. */
  private readonly byAge: Planned[] = [];
  /** For each method, newest first. */
  private readonly held: (Held[] | undefined)[] = new Array<undefined>(METHOD_COUNT).fill(undefined);
  private misses = 0;

  constructor(private readonly team: Team) {
    team.cleanups.add(() => {
      for (const { bound } of this.held.flatMap((calls) => calls ?? [])) bound.free();
      for (const { call } of this.byAge) call.release();
    });
  }

  /** The call with these very arrays, if it is held. It takes any arguments, unchecked. */
  bound(method: Method, data: unknown, root: number, options: object): BoundCall | undefined {
    const calls = this.held[method.index];
    for (let i = 0; calls !== undefined && i < calls.length; i++) {
      const held = calls[i];
      if (held.data !== data || held.root !== root) continue;
      // Asking for a prototype takes a tenth of a short call.
      if (options !== held.passed && !isPlain(options)) return undefined;
      if (sameListedOptions(held.options, options as Record<string, unknown>) && held.bound.intact)
        return held.bound;
    }
    return undefined;
  }

  /** Once a method has its fill, it takes in only the odd call, or a loop over many arrays would churn it. */
  offer(method: Method, data: unknown, options: { readonly into?: TypedArray }, bound: BoundCall): void {
    const calls = (this.held[method.index] ??= []);
    const full = calls.length === (method.descriptor.rooted ? MOST_BOUND_WITH_ROOT : MOST_BOUND);
    if (full && (this.misses = (this.misses + 1) % MISSES_PER_REPLACEMENT) !== 0) return;
    if (!isPlain(options) || !mayHold(data) || !mayHold(options.into)) return;
    if (full) calls.pop()?.bound.free();
    const listed = Object.entries(options).reduceRight<Option | undefined>(
      (next, [name, value]) => ({ name, value: kept(method, name, value), next }),
      undefined,
    );
    calls.unshift({
      data,
      root: bound.call.spec.shape.root,
      passed: options,
      options: listed,
      bound: bound.hold(),
    });
  }

  /** The call for any arrays of this type and length. It checks the arguments if they are new. */
  planned(
    method: Method,
    type: Datatype | undefined,
    length: number,
    root: number,
    options: AnyOptions,
  ): PlannedCall {
    const calls = this.byLength.get(length);
    for (let i = 0; calls !== undefined && i < calls.length; i++) {
      const own = calls[i];
      if (
        own.method === method &&
        own.root === root &&
        own.type === type &&
        sameNamedOptions(method, own.options, options)
      )
        return own.call;
    }
    return this.plan({ method, type, length, root, options });
  }

  private plan(given: Arguments): PlannedCall {
    const { method, length } = given;
    const call = new PlannedCall(this.team, specify(given, this.team));
    const options = Object.fromEntries(
      method.options
        .filter((name) => name !== 'into')
        .map((name) => [name, kept(method, name, given.options[name as keyof AnyOptions])]),
    );
    const planned = { ...given, options, call };
    if (this.byAge.push(planned) > MOST_PLANNED) this.dropOldest();
    this.byLength.set(length, [...(this.byLength.get(length) ?? []), planned]);
    return call;
  }

  private dropOldest(): void {
    const { length, call } = this.byAge.shift() as Planned;
    const sameLength = this.byLength.get(length);
    sameLength?.shift();
    if (sameLength?.length === 0) this.byLength.delete(length);
    call.release();
  }
}
