/** A Serializer's parts in a stream of bytes: their number, the length of each, and then the parts. */
const COUNT_BYTES = 4;
const LENGTH_BYTES = 6;
/** Up to this size, one write of a copy is faster than a write for each part. */
const LONGEST_JOINED = 2 ** 16;

export const byteLengthOf = (parts: readonly Uint8Array[]): number =>
  parts.reduce((sum, { length }) => sum + length, 0);

/** Neither an MPI message nor a write holds 2 GiB. */
const LONGEST_PIECE = 2 ** 30;

export function* piecesOf(parts: readonly Uint8Array[]): Generator<Uint8Array> {
  for (const part of parts)
    for (let start = 0; start < part.length; start += LONGEST_PIECE)
      yield part.subarray(start, start + LONGEST_PIECE);
}

export function frame(parts: readonly Uint8Array[]): Uint8Array[] {
  const prefix = Buffer.allocUnsafe(COUNT_BYTES + LENGTH_BYTES * parts.length);
  prefix.writeUInt32LE(parts.length);
  parts.forEach(({ length }, at) =>
    prefix.writeUIntLE(length, COUNT_BYTES + LENGTH_BYTES * at, LENGTH_BYTES),
  );
  return [prefix, ...parts];
}

export function joinedIfShort(parts: readonly Uint8Array[]): readonly Uint8Array[] {
  return byteLengthOf(parts) <= LONGEST_JOINED ? [Buffer.concat(parts)] : parts;
}

/** Yields buffers, each of which the caller fills with the next bytes. Returns the first `most` parts. */
export function* unframe(most: number = Infinity): Generator<Buffer, Buffer[]> {
  const count = Buffer.allocUnsafe(COUNT_BYTES);
  yield count;
  const lengths = Buffer.allocUnsafe(LENGTH_BYTES * count.readUInt32LE());
  yield lengths;
  const parts: Buffer[] = [];
  for (let at = 0; at < lengths.length && parts.length < most; at += LENGTH_BYTES) {
    const length = lengths.readUIntLE(at, LENGTH_BYTES);
    // An array takes over the memory of its part.
    const part = at === 0 ? Buffer.allocUnsafe(length) : Buffer.allocUnsafeSlow(length);
    parts.push(part);
    yield part;
  }
  return parts;
}
