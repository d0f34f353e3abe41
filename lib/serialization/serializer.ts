import { ByteWriter } from './bytes.js';
import { brandOf, tagOf } from './classes.js';
import { errorClassOf, hiddenKeysOf } from './errors.js';
import { DEEPEST, type Fields, KEY_SLOTS, NEW_KEYS, Tag } from './format.js';
import { Refusal } from './refusal.js';

export interface SerializerOptions {
  /** A typed array of so many bytes or more becomes a part of its own. Default: none does. */
  readonly outOfBand?: number;
  /** Such a part of so many bytes or more is the array's own memory, and not a copy. Default: none is. */
  readonly borrow?: number;
}

function checkSize(name: string, size: unknown): void {
  if (typeof size === 'number' && size >= 0) return;
  throw new TypeError(`${name} must be a number of bytes, 0 or more, but is ${String(size)}`);
}

function areEqual(keys: string[], others: string[] | undefined): boolean {
  if (keys.length !== others?.length) return false;
  for (let at = 0; at < keys.length; at++) if (keys[at] !== others[at]) return false;
  return true;
}

function slotOf(keys: string[]): number {
  if (keys.length === 0) return 0;
  const last = keys[keys.length - 1];
  return (keys.length + 5 * keys[0].length + 11 * last.length + (last.charCodeAt(0) | 0)) % KEY_SLOTS;
}

/**
 * Turns values into bytes, as the calls that end in `Value` do. It needs no MPI.
 *
 * It takes what `structuredClone` can copy, at any depth, and also Buffers, URLs, URLSearchParams, and errors with
 * their fields. An instance of another class becomes a plain object of its public fields. An object that would
 * arrive empty is refused: one with only private fields, a Blob, a Promise, a function.
 */
export class Serializer {
  private readonly out = new ByteWriter();
  private readonly outOfBand: number;
  private readonly borrow: number;
  private readonly arrays: Uint8Array[] = [];
  private arrayBytes = 0;
  private keySlots: (string[] | undefined)[] = [];
  /** Of the value that is being written. Many have only one object, and then need no Map. */
  private firstObject: object | undefined = undefined;
  private numbers: Map<object, number> | undefined = undefined;
  private readonly deferred: [container: object, tag: Tag][] = [];

  constructor({ outOfBand = Infinity, borrow = Infinity }: SerializerOptions = {}) {
    checkSize('outOfBand', (this.outOfBand = outOfBand));
    checkSize('borrow', (this.borrow = borrow));
  }

  /** Of all parts together. */
  get byteLength(): number {
    return this.out.length + this.arrayBytes;
  }

  /**
   * Adds a value. If a part of it is refused, nothing is added, and a TypeError with the code `NAPMPI_ERR_VALUE`
   * gives the path to that part, beginning with `name`.
   */
  write(value: unknown, name: string = 'value'): this {
    if (typeof value === 'number' || typeof value === 'boolean') this.writeValue(value, 0);
    else this.writeOrUndo(value, name);
    return this;
  }

  /** Adds the values that another Serializer has written. Its arrays are not copied. */
  append(parts: readonly Uint8Array[]): this {
    this.out.bytes(parts[0]);
    for (let at = 1; at < parts.length; at++) this.addArray(parts[at]);
    this.keySlots = [];
    return this;
  }

  /** What has been written: the bytes of the values, and then those of each array that is out of band. */
  parts(): Uint8Array[] {
    return [this.out.buffer.subarray(0, this.out.length), ...this.arrays];
  }

  private writeOrUndo(value: unknown, name: string): void {
    const { out, arrays, arrayBytes, deferred } = this;
    const length = out.length;
    const arrayCount = arrays.length;
    try {
      this.writeValue(value, 0);
      if (deferred.length > 0) this.writeDeferred();
    } catch (error) {
      out.length = length;
      arrays.length = arrayCount;
      this.arrayBytes = arrayBytes;
      this.keySlots = [];
      deferred.length = 0;
      throw Refusal.of(error).toTypeError(name);
    } finally {
      this.firstObject = this.numbers = undefined;
    }
  }

  private writeValue(value: unknown, depth: number): void {
    const { out } = this;
    if (typeof value === 'number') out.number(value);
    else if (typeof value === 'string') out.string(value);
    else if (value === null) out.byte(Tag.Null);
    else if (typeof value === 'object') this.writeObject(value, depth);
    else if (typeof value === 'boolean') out.byte(value ? Tag.True : Tag.False);
    else if (value === undefined) out.byte(Tag.Undefined);
    else if (typeof value === 'bigint') this.writeTagged(Tag.BigInt, value.toString(16));
    else throw new Refusal('only data can be; leave it out', value);
  }

  private writeTagged(tag: Tag, ...values: unknown[]): void {
    this.out.byte(tag);
    for (const value of values) this.writeValue(value, 0);
  }

  /** The number of an object that has appeared before. One that has not gets the next. */
  private numberOf(object: object): number | undefined {
    if (this.firstObject === undefined) return void (this.firstObject = object);
    const numbers = (this.numbers ??= new Map().set(this.firstObject, 0));
    return numbers.get(object) ?? void numbers.set(object, numbers.size);
  }

  private writeObject(object: object, depth: number): void {
    const { out } = this;
    const number = this.numberOf(object);
    if (number !== undefined) {
      out.byte(Tag.Reference);
      return out.count(number);
    }
    const tag = tagOf(object);
    if (typeof tag === 'string') throw new Refusal(tag, object);
    if (tag > Tag.Error) return this.writeLeaf(object, tag);
    if (depth >= DEEPEST) out.byte(Tag.Deferred);
    out.byte(tag);
    if (tag === Tag.Array || tag === Tag.SparseArray) out.count((object as unknown[]).length);
    if (tag === Tag.Error) {
      const { name, message } = object as Error;
      for (const text of [errorClassOf(object), name, message]) out.string(String(text));
    }
    if (depth >= DEEPEST) this.deferred.push([object, tag]);
    else this.writeContents(object, tag, depth + 1);
  }

  private writeDeferred(): void {
    try {
      for (const [container, tag] of this.deferred) this.writeContents(container, tag, 0);
    } catch (error) {
      throw Refusal.of(error).within('…');
    }
    this.deferred.length = 0;
  }

  private writeContents(container: object, tag: Tag, depth: number): void {
    if (tag === Tag.Array) return this.writeElements(container as unknown[], depth);
    if (tag === Tag.Map || tag === Tag.Set) return this.writeMembers(container as Set<unknown>, tag, depth);
    if (tag !== Tag.Error) return this.writeFields(container as Fields, Object.keys(container), depth);
    const hidden = hiddenKeysOf(container as Fields);
    this.out.count(hidden.length);
    this.writeFields(container as Fields, [...hidden, ...Object.keys(container)], depth);
  }

  private writeElements(array: unknown[], depth: number): void {
    let at = 0;
    try {
      for (const { length } = array; at < length; at++) this.writeValue(array[at], depth);
    } catch (error) {
      throw Refusal.of(error).within(`[${at}]`);
    }
  }

  private writeMembers(collection: Iterable<unknown>, tag: Tag, depth: number): void {
    const members = [...collection];
    this.out.count(members.length);
    for (const member of members) {
      const [key, value] = tag === Tag.Map ? (member as unknown[]) : [member];
      try {
        this.writeValue(key, depth);
        if (tag === Tag.Map) this.writeValue(value, depth);
      } catch (error) {
        const named = tag === Tag.Map && (typeof key === 'string' || typeof key === 'number');
        throw Refusal.of(error).within(named ? `.get(${JSON.stringify(key)})` : "'s member");
      }
    }
  }

  private writeFields(object: Fields, keys: string[], depth: number): void {
    const { out } = this;
    const slot = slotOf(keys);
    if (areEqual(keys, this.keySlots[slot])) out.byte(slot);
    else {
      this.keySlots[slot] = keys;
      out.byte(slot + NEW_KEYS);
      out.count(keys.length);
      for (const key of keys) out.string(key);
    }
    let at = 0;
    try {
      for (; at < keys.length; at++) this.writeValue(object[keys[at]], depth);
    } catch (error) {
      throw Refusal.of(error).within(/^\d+$/.test(keys[at]) ? `[${keys[at]}]` : `.${keys[at]}`);
    }
  }

  private writeLeaf(leaf: object, tag: Tag): void {
    if (tag === Tag.Numbers) return this.out.numbers(leaf as number[]);
    if (tag === Tag.Text) return this.writeTagged(tag, brandOf(leaf), String(leaf));
    if (tag === Tag.Date) return this.writeTagged(tag, Date.prototype.getTime.call(leaf));
    if (tag === Tag.RegExp) return this.writeTagged(tag, (leaf as RegExp).source, (leaf as RegExp).flags);
    if (tag === Tag.Boxed) return this.writeTagged(tag, leaf.valueOf());
    if (tag === Tag.Resizable) this.writeTagged(tag, Reflect.get(leaf, 'maxByteLength'));
    const isView = ArrayBuffer.isView(leaf);
    const memory = isView ? leaf.buffer : (leaf as ArrayBuffer);
    const bytes = isView ? new Uint8Array(memory, leaf.byteOffset, leaf.byteLength) : new Uint8Array(memory);
    const inBand = bytes.length < this.outOfBand;
    this.writeTagged(inBand ? Tag.Bytes : Tag.OutOfBand, Buffer.isBuffer(leaf) ? 'Buffer' : brandOf(leaf));
    this.out.count(bytes.length);
    if (inBand) return this.out.bytes(bytes);
    const fixed = !Reflect.get(memory, 'resizable') && !Reflect.get(memory, 'growable');
    this.addArray(fixed && bytes.length >= this.borrow ? bytes : bytes.slice());
  }

  private addArray(bytes: Uint8Array): void {
    this.arrays.push(bytes);
    this.arrayBytes += bytes.length;
  }
}
