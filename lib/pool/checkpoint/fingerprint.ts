/**
 * Hashes that are the same for equal values. Serialized bytes would not do, since they depend on the order of an
 * object's keys, and on whether two equal parts are one object. Checkpoints keep them, so they must not change.
 */
import { type Hash, createHash } from 'node:crypto';
import { types } from 'node:util';

/** Two whole numbers of 48 bits. */
export interface Fingerprint {
  readonly high: number;
  readonly low: number;
}

/** A longer description of an object is replaced by its hash. */
const LONGEST_TEXT = 1024;
const LONGEST_UPDATE = 2 ** 30;

export function hashBytes(hash: Hash, data: ArrayBufferView | ArrayBufferLike): Hash {
  const [memory, start] = ArrayBuffer.isView(data) ? [data.buffer, data.byteOffset] : [data, 0];
  for (let done = 0; done < data.byteLength; done += LONGEST_UPDATE) {
    hash.update(new Uint8Array(memory, start + done, Math.min(data.byteLength - done, LONGEST_UPDATE)));
  }
  return hash;
}

function fieldsOf(object: object, keys: string[]): unknown[] {
  const parts: unknown[] = Array.isArray(object) ? [Symbol(object.length)] : [];
  for (const key of keys.sort()) parts.push(key, Reflect.get(object, key));
  return parts;
}

/** The values that make an object what it is. */
export function partsOf(object: object): readonly unknown[] {
  const keys = Object.keys(object);
  if (Object.getPrototypeOf(object) === Object.prototype) return fieldsOf(object, keys);
  if (Array.isArray(object)) return keys.length === object.length ? object : fieldsOf(object, keys);
  if (types.isMap(object)) return [...object].flat();
  if (types.isSet(object)) return [...object];
  if (types.isDate(object) || types.isBoxedPrimitive(object)) return [object.valueOf()];
  const isText = types.isRegExp(object) || object instanceof URL || object instanceof URLSearchParams;
  if (isText || types.isNativeError(object)) return [String(object), ...fieldsOf(object, keys)];
  return fieldsOf(object, keys);
}

function describePrimitive(value: unknown): string {
  if (typeof value === 'string') return `"${value.length}:${value}`;
  return `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)};`;
}

/** The text of one object, which grows as its parts are visited. */
class Description {
  readonly parts: readonly unknown[] = [];
  next = 0;
  /** Only an object that leads to a cycle has one. Such an object is known by its label, and not by its text. */
  label: string | undefined = undefined;
  private text: string;
  private hash: Hash | undefined = undefined;

  constructor(readonly object: object) {
    this.text = Object.prototype.toString.call(object);
    if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object))
      this.text += hashBytes(createHash('sha256'), object).digest('base64');
    else this.parts = partsOf(object);
  }

  add(text: string): void {
    this.text += text;
    if (this.text.length <= LONGEST_TEXT) return;
    (this.hash ??= createHash('sha256')).update(this.text, 'utf16le');
    this.text = '';
  }

  finish(): string {
    return `${this.hash ? `#${this.hash.update(this.text, 'utf16le').digest('base64')}` : this.text}]`;
  }
}

/** It visits each object once, and without recursion. */
function describe(root: object): string {
  const path = [new Description(root)];
  const known = new Map<object, Description | string>().set(root, path[0]);
  let labels = 0;
  const labelOf = (description: Description): string => (description.label ??= `@${labels++};`);
  for (;;) {
    const current = path[path.length - 1];
    if (current.next === current.parts.length) {
      path.pop();
      const text = (current.label === undefined ? '' : `=${current.label}`) + current.finish();
      const parent = path.at(-1);
      if (!parent) return text;
      if (current.label === undefined) known.set(current.object, text);
      else labelOf(parent);
      parent.add(text);
      continue;
    }
    const part = current.parts[current.next++];
    const seen = typeof part === 'object' && part !== null ? known.get(part) : describePrimitive(part);
    if (typeof seen === 'string') current.add(seen);
    else if (seen) {
      current.add(labelOf(seen));
      labelOf(current);
    } else known.set(part as object, path[path.push(new Description(part as object)) - 1]);
  }
}

export function fingerprint(value: unknown): Fingerprint {
  const text = typeof value === 'object' && value !== null ? describe(value) : describePrimitive(value);
  const digest = createHash('sha256').update(text, 'utf16le').digest();
  return { high: digest.readUIntBE(0, 6), low: digest.readUIntBE(6, 6) };
}
