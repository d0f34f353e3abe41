/** What raw calls take. */
import type { TypedArray } from '../datatypes.js';

/** An object of the addon's, by number. */
export type Handle = number;

/** Elements of an array, with the addon's number for their type. */
export type Span = [array: TypedArray, byteOffset: number, count: number, type: number];

/** The keys and values of an MPI_Info. */
export type Info = Readonly<Record<string, string>>;
