/**
 * The pool's messages as bytes: the length of a heading, the heading, and then the parts. The heading is JSON, which
 * is quick from a job's first message on, whereas a Serializer is so only once V8 has compiled it.
 */
import { Deserializer, Serializer } from '../index.js';

/** Its other fields are such as JSON can hold. */
export interface Framable {
  readonly kind: string;
  readonly parts?: readonly Uint8Array[];
  readonly error?: Error;
}

export interface Heading {
  /** Of the parts. */
  readonly lengths: readonly number[];
  /** Whether the last of them is the error. */
  readonly error?: boolean;
}

export const PREFIX_BYTES = 4;
/** Up to this size, one write of a copy is faster than a write for each part. */
const LONGEST_JOINED = 2 ** 16;
/** Neither an MPI message, a write nor a hash takes 2 GiB at once. */
const LONGEST_PIECE = 2 ** 30;

/** The heading with its length, and the parts. */
export function frame(message: Framable): Uint8Array[] {
  const { parts = [], error } = message;
  const all = error ? [...parts, ...new Serializer().write(error).parts()] : parts;
  const lengths = all.map(({ length }) => length);
  const heading = JSON.stringify({ ...message, parts: undefined, error: error && true, lengths });
  const bytes = Buffer.from(' '.repeat(PREFIX_BYTES) + heading);
  bytes.writeUInt32LE(bytes.length - PREFIX_BYTES);
  return [bytes, ...all];
}

export function unframe<Message>(heading: Heading, parts: Uint8Array[]): Message {
  const error = heading.error && new Deserializer(parts.splice(-1)).read();
  return Object.assign(heading, { parts, error }) as Message;
}

export const byteLengthOf = (parts: readonly Uint8Array[]): number =>
  parts.reduce((sum, { length }) => sum + length, 0);

export function* piecesOf(parts: readonly Uint8Array[]): Generator<Uint8Array> {
  for (const part of parts)
    for (let start = 0; start < part.length; start += LONGEST_PIECE)
      yield part.subarray(start, start + LONGEST_PIECE);
}

/** What to write, one piece after another. */
export function piecesToWrite(parts: readonly Uint8Array[]): Uint8Array[] {
  return byteLengthOf(parts) <= LONGEST_JOINED ? [Buffer.concat(parts)] : [...piecesOf(parts)];
}
