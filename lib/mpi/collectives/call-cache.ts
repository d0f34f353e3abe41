/** What a communicator keeps of its calls, so that one that comes again needs no checks and no planning. */
import type { Datatype, TypedArray } from '../../binding/datatypes.js';
import { PlannedCall } from '../../engine/collective/planned-call.js';
import type { Team } from '../../engine/communicator/team.js';
import { NO_OPTIONS } from '../core/arguments.js';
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

function sameList(copy: unknown, value: unknown): boolean {
  if (!Array.isArray(copy) || !isList(value) || value.length !== copy.length) return false;
  for (let i = 0; i < copy.length; i++) if (copy[i] !== value[i]) return false;
  return true;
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

/** The same options, all of which a loop over the names shows. */
function plain(method: Method, options: AnyOptions): object {
  if (options === NO_OPTIONS || isPlain(options)) return options;
  return Object.fromEntries(method.options.map((name) => [name, options[name as keyof AnyOptions]]));
}

/** Users change their lists between calls, so those are copied. One that a rank ignores has not been checked. */
function listOptions(method: Method, options: object, but?: string): Option | undefined {
  return Object.entries(options).reduceRight<Option | undefined>((next, [name, value]) => {
    if (name === but) return next;
    return { name, value: method.isList(name) && isList(value) ? Array.from(value) : value, next };
  }, undefined);
}

/** All collectives share this loop, so it names no option: each new kind of object would cost them their optimised code. */
function sameOptions(first: Option | undefined, options: object, but?: string): boolean {
  let option = first;
  for (const name in options) {
    if (option === undefined || option.name !== name) {
      if (name === but) continue;
      return false;
    }
    const value = (options as Record<string, unknown>)[name];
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

interface Planned extends Omit<Arguments, 'options'> {
  /** All but `into`. */
  readonly options: Option | undefined;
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
      const same = options === NO_OPTIONS ? held.options === undefined : sameOptions(held.options, options);
      if (same && held.bound.intact) return held.bound;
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
    calls.unshift({
      data,
      root: bound.call.spec.shape.root,
      passed: options,
      options: listOptions(method, options),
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
    const listed = plain(method, options);
    for (let i = 0; calls !== undefined && i < calls.length; i++) {
      const own = calls[i];
      if (
        own.method === method &&
        own.root === root &&
        own.type === type &&
        sameOptions(own.options, listed, 'into')
      )
        return own.call;
    }
    return this.plan({ method, type, length, root, options });
  }

  private plan(given: Arguments): PlannedCall {
    const { method, length } = given;
    const call = new PlannedCall(this.team, specify(given, this.team));
    const options = listOptions(method, plain(method, given.options), 'into');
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
