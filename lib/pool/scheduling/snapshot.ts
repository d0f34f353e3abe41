import { Deserializer, Serializer } from '../../index.js';
import { OUT_OF_BAND } from '../protocol.js';

const MOST_FLAT_FIELDS = 16;
const LONGEST_FLAT_STRING = 256;

/** An input that has been serialized ahead of its batch. */
export class Snapshot {
  readonly parts: Uint8Array[];
  readonly byteLength: number;

  constructor(value: unknown) {
    const writer = new Serializer({ outOfBand: OUT_OF_BAND }).write(value, 'the input');
    this.parts = writer.parts();
    this.byteLength = writer.byteLength;
  }

  read(): unknown {
    return new Deserializer(this.parts).read();
  }
}

function isSmallPrimitive(value: unknown): boolean {
  if (typeof value === 'string') return value.length <= LONGEST_FLAT_STRING;
  return typeof value === 'number' || typeof value === 'boolean' || value === undefined || value === null;
}

/** Keeps an input as it is now, since its maker may use it again. A small, flat one is quicker to copy than to serialize. */
export function snapshot(value: unknown): unknown {
  if (isSmallPrimitive(value)) return value;
  if (Object.getPrototypeOf(value) !== Object.prototype) return new Snapshot(value);
  const copy: Record<string, unknown> = { ...(value as object) };
  let fields = 0;
  for (const key in copy)
    if (!isSmallPrimitive(copy[key]) || ++fields > MOST_FLAT_FIELDS) return new Snapshot(value);
  return copy;
}
