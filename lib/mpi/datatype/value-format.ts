/** A value as a message: a mark, and then the serialized value, or the reason why the sender could not make one. */
import { MAX_MESSAGE_COUNT, PROC_NULL } from '../../binding/constants.js';
import type { TypedArray } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { addon } from '../../binding/load.js';
import type { Matched } from '../../engine/progress/inbox.js';
import { type Coroutine, completion } from '../../engine/progress/coroutine.js';
import { Deserializer } from '../../serialization/deserializer.js';
import { Serializer } from '../../serialization/serializer.js';

const VALUE_MARK = Buffer.from('\xffnapmpiV', 'latin1');
const FAILURE_MARK = Buffer.from('\xffnapmpiF', 'latin1');
const MARKED = [VALUE_MARK];

export interface Encoded {
  readonly bytes: Buffer;
  /** If set, `bytes` only tells the receiver so. Send them all the same, then throw this. */
  readonly error?: TypeError;
}

export function encodeValue(name: string, value: unknown): Encoded {
  try {
    const [bytes] = new Serializer().append(MARKED).write(value, name).parts();
    if (bytes.length <= MAX_MESSAGE_COUNT) return { bytes: bytes as Buffer };
    throw new TypeError(`${name} cannot be sent, since it takes 2 GiB or more; send it in pieces`);
  } catch (error) {
    const reason = Buffer.from((error as TypeError).message);
    return { bytes: Buffer.concat([FAILURE_MARK, reason]), error: error as TypeError };
  }
}

export function decodeValue(message: TypedArray, source: number): unknown {
  const bytes = Buffer.from(message.buffer, message.byteOffset, message.byteLength);
  const body = bytes.subarray(VALUE_MARK.length);
  if (!VALUE_MARK.every((byte, at) => bytes[at] === byte)) {
    if (FAILURE_MARK.every((byte, at) => bytes[at] === byte))
      throw new MpiError('NAPMPI_ERR_VALUE', `rank ${source} could not clone its value: ${body.toString()}`);
    throw new MpiError(
      'MPI_ERR_TYPE',
      `rank ${source} sent an array of ${bytes.length} bytes, not a value; pair send with recv, and sendValue with recvValue`,
    );
  }
  try {
    return new Deserializer([body]).read();
  } catch (cause) {
    const problem = `the value from rank ${source} cannot be read; run the same versions of napmpi and Node on all ranks`;
    throw new MpiError('NAPMPI_ERR_VALUE', problem, { cause });
  }
}

export function* receiveValue({ handle, source, byteLength }: Matched): Coroutine<unknown> {
  // A longer message is no value, and ends as a truncation.
  const bytes = Buffer.allocUnsafe(byteLength > MAX_MESSAGE_COUNT ? 0 : byteLength);
  yield* completion(addon.imrecv(handle, bytes));
  return source === PROC_NULL ? undefined : decodeValue(bytes, source);
}
