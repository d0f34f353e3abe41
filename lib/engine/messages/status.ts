/** How a receive into an array ends: its status, or its error. */
import { type Datatype, type TypedArray, datatypeOf, isDetached } from '../../binding/datatypes.js';
import { MpiError } from '../../binding/errors.js';
import { Column, Outcome, bytesInRow, table } from '../../binding/argument-table.js';

/** What a receive got (MPI_Status). */
export interface Status {
  readonly source: number;
  readonly tag: number;
  /** Elements received. */
  readonly count: number;
}

const typeName = (array: TypedArray): string => (datatypeOf(array) as Datatype).name;

function partialElement(bytes: number, buffer: TypedArray): MpiError {
  return new MpiError(
    'MPI_ERR_TYPE',
    `a message of ${bytes} bytes is no whole number of ${typeName(buffer)}; receive into the type that was sent`,
  );
}

/** The elements of `buffer` that a message fills. */
export function elementsIn(bytes: number, buffer: TypedArray): number {
  const size = buffer.BYTES_PER_ELEMENT;
  if ((bytes & (size - 1)) === 0) return bytes / size;
  throw partialElement(bytes, buffer);
}

/** The same, for the message in a row of the table. */
export function elementsInRow(at: number, buffer: TypedArray): number {
  const { length } = buffer;
  if (table[at + Column.Outcome] === Outcome.Filled && length > 0) return length;
  const error = detachment('buffer', buffer);
  if (error) throw error;
  return elementsIn(bytesInRow(at), buffer);
}

export function truncation(buffer: TypedArray, cause?: unknown): MpiError {
  return new MpiError(
    'MPI_ERR_TRUNCATE',
    `the message is longer than buffer, which holds ${buffer.length} × ${typeName(buffer)}; pass a longer one (probe tells a message's size)`,
    cause === undefined ? undefined : { cause },
  );
}

/** Puts the library's error for a receive in the user's terms. */
export function explained(error: unknown, buffer: TypedArray): unknown {
  const truncated = error instanceof MpiError && error.code === 'MPI_ERR_TRUNCATE';
  return detachment('buffer', buffer) ?? (truncated ? truncation(buffer, error) : error);
}

/** The error for an array that has lost its memory, if it has. */
export function detachment(name: string, array: TypedArray): TypeError | undefined {
  if (!isDetached(array)) return undefined;
  return new TypeError(
    `${name} was detached while its request was pending; transfer it only after the request ends`,
  );
}

export function cancellation(): MpiError {
  return new MpiError('NAPMPI_ERR_CANCELLED', 'this receive was cancelled, so it has no result');
}
