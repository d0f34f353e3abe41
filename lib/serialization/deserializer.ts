import { ByteReader } from './bytes.js';
import { emptyError } from './errors.js';
import { type Fields, NEW_KEYS, TEXT_CLASSES, Tag } from './format.js';

interface Keys {
  readonly names: string[];
  /** Assigning would take a field named __proto__ for the prototype. */
  readonly assignable: boolean;
}

const BYTE_CLASSES = /^((Big)?(Int|Uint|Float)\d+(Clamped)?Array|DataView)$/;

function malformed(): TypeError {
  return new TypeError('the bytes are not those of a value that this version of napmpi has written');
}

function construct(className: string, argument: unknown): object {
  return new (Reflect.get(globalThis, className) as new (argument: unknown) => object)(argument);
}

/** Reads the values that a {@link Serializer} has written, in the same order. It needs no MPI. */
export class Deserializer {
  private readonly from: ByteReader;
  private nextPart = 1;
  private readonly keySlots: Keys[] = [];
  /** Of the value that is being read, by number. */
  private readonly objects: object[] = [];
  private objectCount = 0;
  private readonly deferred: [container: object, tag: Tag][] = [];

  /** An array that was out of band takes over its part's memory, if the part is all of an ArrayBuffer. */
  constructor(private readonly parts: readonly Uint8Array[]) {
    if (!Array.isArray(parts) || !ArrayBuffer.isView(parts[0]))
      throw new TypeError("parts must be an array of Uint8Arrays, as a Serializer's parts() gives it");
    this.from = new ByteReader(this.parts[0]);
  }

  /** Whether all values have been read. */
  get done(): boolean {
    return this.from.done;
  }

  /** The next value. `T` is the caller's word, and is not checked. It throws if the bytes end too soon. */
  read<T = unknown>(): T {
    const value = this.readValue();
    if (this.deferred.length > 0) {
      for (const [container, tag] of this.deferred) this.readContents(container, tag);
      this.deferred.length = 0;
    }
    this.objectCount = 0;
    return value as T;
  }

  private readValue(): unknown {
    const { from } = this;
    const tag: Tag = from.byte();
    switch (tag) {
      case Tag.Undefined:
        return undefined;
      case Tag.Null:
        return null;
      case Tag.False:
        return false;
      case Tag.True:
        return true;
      case Tag.Int32:
        return from.int32();
      case Tag.Float64:
        return from.float64();
      case Tag.BigInt: {
        const digits = this.readString();
        return digits.startsWith('-') ? -BigInt(`0x${digits.slice(1)}`) : BigInt(`0x${digits}`);
      }
      case Tag.Latin1:
        return from.string('latin1');
      case Tag.Utf16:
        return from.string('utf16le');
      case Tag.Reference:
        return this.objects[from.count()];
      default:
        return this.readObject(tag);
    }
  }

  private readString(): string {
    return this.readValue() as string;
  }

  private readObject(first: Tag): object {
    const tag: Tag = first === Tag.Deferred ? this.from.byte() : first;
    const object = tag === Tag.Object ? {} : this.create(tag);
    this.objects[this.objectCount++] = object;
    if (first === Tag.Deferred) this.deferred.push([object, tag]);
    else if (tag <= Tag.Error) this.readContents(object, tag);
    return object;
  }

  /** An object without its contents. */
  private create(tag: Tag): object {
    switch (tag) {
      case Tag.Array:
      case Tag.SparseArray:
        return new Array(this.from.count());
      case Tag.Numbers:
        return this.from.numbers();
      case Tag.Map:
        return new Map();
      case Tag.Set:
        return new Set();
      case Tag.Error:
        return emptyError(this.readString(), this.readString(), this.readString());
      case Tag.Text: {
        const className = this.readString();
        if (!TEXT_CLASSES.includes(className)) throw malformed();
        return construct(className, this.readString());
      }
      case Tag.Date:
        return new Date(this.readValue() as number);
      case Tag.RegExp:
        return new RegExp(this.readString(), this.readString());
      case Tag.Boxed:
        return Object(this.readValue());
      case Tag.Bytes:
      case Tag.OutOfBand:
        return this.readBytes(tag);
      case Tag.Resizable: {
        const maxByteLength = this.readValue();
        const bytes = new Uint8Array(this.readBytes(this.from.byte()) as ArrayBuffer);
        const memory: ArrayBuffer = Reflect.construct(ArrayBuffer, [bytes.length, { maxByteLength }]);
        new Uint8Array(memory).set(bytes);
        return memory;
      }
      default:
        throw malformed();
    }
  }

  private readBytes(tag: Tag): object {
    const className = this.readString();
    const length = this.from.count();
    const bytes = tag === Tag.Bytes ? this.from.bytes(length) : this.parts[this.nextPart++];
    if (bytes?.length !== length) throw new TypeError(`a ${className} was detached before it was sent`);
    const { buffer } =
      tag === Tag.OutOfBand && length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
    if (className === 'ArrayBuffer') return buffer;
    if (className === 'Buffer') return Buffer.from(buffer);
    if (!BYTE_CLASSES.test(className)) throw malformed();
    return construct(className, buffer);
  }

  private readContents(container: object, tag: Tag): void {
    if (tag === Tag.Array) {
      const array = container as unknown[];
      for (let at = 0; at < array.length; at++) array[at] = this.readValue();
    } else if (tag === Tag.Map) {
      const map = container as Map<unknown, unknown>;
      for (let left = this.from.count(); left > 0; left--) map.set(this.readValue(), this.readValue());
    } else if (tag === Tag.Set) {
      for (let left = this.from.count(); left > 0; left--) (container as Set<unknown>).add(this.readValue());
    } else this.readFields(container as Fields, tag);
  }

  private readFields(object: Fields, tag: Tag): void {
    const hidden = tag === Tag.Error ? this.from.count() : 0;
    const { names, assignable } = this.readKeys();
    for (let at = 0; at < names.length; at++) {
      const value = this.readValue();
      if (assignable && tag !== Tag.Error) object[names[at]] = value;
      else
        Object.defineProperty(object, names[at], {
          value,
          enumerable: at >= hidden,
          writable: true,
          configurable: true,
        });
    }
  }

  private readKeys(): Keys {
    const slot = this.from.byte();
    if (slot < NEW_KEYS) return this.keySlots[slot];
    const names: string[] = [];
    for (let left = this.from.count(); left > 0; left--) names.push(this.readString());
    return (this.keySlots[slot - NEW_KEYS] = {
      names,
      assignable: !names.some((name) => name in Object.prototype),
    });
  }
}
