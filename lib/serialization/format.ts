/**
 * The format of serialized values. Checkpoints keep it on disk, so a tag keeps its number and its meaning.
 *
 * A value is a tag of one byte, and then what the tag's comment says. Counts take 7 bits a byte, lowest first.
 * The objects of a value are numbered in the order in which they first appear.
 * It is not V8's format, which is several times slower for small objects, changes with Node, loses the state
 * of some objects without a word, and cannot be read back beyond a depth of about 2000.
 */
export const enum Tag {
  Undefined = 0,
  Null = 1,
  False = 2,
  True = 3,
  /** 4 bytes, little-endian. */
  Int32 = 4,
  /** 8 bytes, little-endian. */
  Float64 = 5,
  /** A string of hexadecimal digits, which may have a sign. */
  BigInt = 6,
  /** A count of bytes, and those. */
  Latin1 = 7,
  Utf16 = 8,
  /** The number of an object that has appeared before. */
  Reference = 9,
  /** A container whose contents follow the rest of the value, since it lies too deep for recursion. */
  Deferred = 10,
  /** Contents: a slot for its keys, the keys if the slot is flagged with NEW_KEYS, and a value for each. */
  Object = 11,
  /** A length. Contents: the elements. */
  Array = 12,
  /** A length. Contents: as of an object. For an array with holes or named fields. */
  SparseArray = 13,
  /** Contents: a count, and so many keys, each with its value. */
  Map = 14,
  /** Contents: a count, and the members. */
  Set = 15,
  /** Its class, name and message. Contents: how many fields are not enumerable, and then as of an object. */
  Error = 16,
  /** A name in TEXT_CLASSES, and a string. */
  Text = 17,
  /** A number. */
  Date = 18,
  /** Its source and flags. */
  RegExp = 19,
  /** A primitive. */
  Boxed = 20,
  /** A name, such as Float64Array or ArrayBuffer, a count of bytes, and those. */
  Bytes = 21,
  /** The same, but the bytes are the next part. */
  OutOfBand = 22,
  /** Its greatest length, and an ArrayBuffer. */
  Resizable = 23,
  /** An array of numbers alone: its length, and 8 bytes for each. */
  Numbers = 24,
}

/** Objects with the same keys, as the rows of a table have, name a slot that holds the keys. */
export const KEY_SLOTS = 64;
export const NEW_KEYS = 128;

/** Classes whose whole state is their text. */
export const TEXT_CLASSES = ['URL', 'URLSearchParams'];

export type Fields = Record<string, unknown>;

/** Recursion goes no deeper, so that it fits into whatever is left of the stack. */
export const DEEPEST = 100;
