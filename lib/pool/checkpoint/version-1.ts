/** Reads the records of formatVersion 1, which are in V8's format and have shorter fingerprints. */
import { createHash } from 'node:crypto';
import { types } from 'node:util';
import { DefaultDeserializer, deserialize } from 'node:v8';
import { type Fingerprint, hashBytes, partsOf } from './fingerprint.js';
import type { SavedResult } from './records.js';

/** In place of the half of a fingerprint that version 1 lacks. */
export const NO_LOW_HALF = -1;

/** A result that was not small and flat: V8's bytes, and then those of each typed array in it. */
class ResultReader extends DefaultDeserializer {
  private next = 1;

  constructor(private readonly parts: Uint8Array[]) {
    super(parts[0]);
  }

  _readHostObject(): ArrayBufferView {
    const className = this.readRawBytes(this.readUint32()).toString();
    this.readDouble();
    const { buffer } = new Uint8Array(this.parts[this.next++]);
    if (className === 'Buffer') return Buffer.from(buffer);
    return new (Reflect.get(globalThis, className) as new (memory: ArrayBuffer) => ArrayBufferView)(buffer);
  }
}

function readResult(stored: unknown): unknown {
  if (!Array.isArray(stored) || !types.isUint8Array(stored[0])) return stored;
  const reader = new ResultReader(stored as Uint8Array[]);
  reader.readHeader();
  return reader.readValue();
}

export function readVersion1(body: Buffer): SavedResult[] {
  const [indices, highs, results] = deserialize(body) as [number[], number[], unknown[]];
  return indices.flatMap((index, at) => {
    try {
      return { index, fingerprint: { high: highs[at], low: NO_LOW_HALF }, result: readResult(results[at]) };
    } catch (error) {
      // V8 wrote deeper values than it can read. That task runs again.
      if ((error as Error).name === 'RangeError') return [];
      throw error;
    }
  });
}

/** Undefined for an input that version 1 could not tell from others. */
export function version1Fingerprint(input: unknown): Fingerprint | undefined {
  const hash = createHash('sha256');
  const seen = new Map<object, number>();
  const add = (text: string): void => void hash.update(text, 'utf16le');
  function write(value: unknown): void {
    if (typeof value === 'string') return add(`"${value.length}:${value}`);
    if (typeof value !== 'object' || value === null)
      return add(`${typeof value} ${Object.is(value, -0) ? '-0' : String(value)};`);
    if (seen.has(value)) return add(`@${seen.get(value)};`);
    if (value instanceof URL || value instanceof URLSearchParams) throw new TypeError('all URLs were alike');
    seen.set(value, seen.size);
    add(Object.prototype.toString.call(value));
    if (ArrayBuffer.isView(value) || types.isAnyArrayBuffer(value)) {
      add(`${value.byteLength}:`);
      hashBytes(hash, value);
    } else {
      const parts = types.isNativeError(value)
        ? [String(value)]
        : types.isMap(value)
          ? value
          : partsOf(value);
      for (const part of parts) write(part);
    }
    add(']');
  }
  try {
    write(input);
    return { high: hash.digest().readUIntBE(0, 6) || 1, low: NO_LOW_HALF };
  } catch {
    return undefined;
  }
}
