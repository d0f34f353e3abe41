/** A .npz file is a ZIP archive of .npy files. Without compression, all ranks know where each byte goes. */
import { observation } from '../../../engine/observer.js';
import { checkOptions, describeValue } from '../../core/arguments.js';
import type { Peers } from '../../core/peers.js';
import { type Elements, View, packed, isBytes } from '../../datatype/views.js';
import { aboutArray } from '../errors.js';
import type { FileOptions } from '../hints.js';
import { type OpenFile, withDraft } from '../open-file.js';
import { oneRange } from '../ranges.js';
import { SharedPath } from '../shared-path.js';
import { crcOfTerms, crcTermAt, crcTermOf } from './checksum.js';
import { type DistributedArray, isDistributed } from './distributed-array.js';
import { checkByName } from './names.js';
import { BLOCK_OPTIONS, type BlockToSave, type NpyLayout, type SaveOptions, layOut } from './save-array.js';
import { type Scalar, encodeScalar, isScalar } from './scalars.js';
import { directory, localHeader } from './zip-write.js';

/** This rank's block of an array, and its place, as `saveArray` takes them. */
export interface ArrayBlock extends Omit<SaveOptions, 'hints'> {
  readonly data: Elements;
}

/** What `saveArrays` keeps under a name. Bare arrays are joined in rank order. A scalar must be the same on all ranks. */
export type SavedValue = ArrayBlock | DistributedArray | Elements | Scalar;

/** A scalar is all header. */
interface Member extends NpyLayout {
  readonly name: string;
  readonly comment: string;
  readonly elements?: Elements;
}

function blockIn(value: Exclude<SavedValue, Scalar>): BlockToSave {
  const isObject = typeof value === 'object' && value !== null;
  if (ArrayBuffer.isView(value) || isBytes(value) || value instanceof View || isDistributed(value))
    return [value, {}];
  if (!isObject || !('data' in value)) {
    throw new TypeError(
      'it must be a typed array, { data, shape, start, size }, a field, a number, a bigint, a boolean ' +
        `or a string, but is ${describeValue(value)}`,
    );
  }
  if ('stride' in value || 'strides' in value) return [value, {}];
  checkOptions(value, ['data', ...BLOCK_OPTIONS]);
  return [value.data, value];
}

/** Collective. */
function memberOf(shared: SharedPath, name: string, value: SavedValue): Member {
  const checked = <T>(work: () => T): T => aboutArray(name, work);
  if (isScalar(value)) {
    const call = `saveArrays() with '${name}' as the ${typeof value} ${value}`;
    const { bytes, comment } = shared.together(
      'write',
      () => checked(() => encodeScalar(value)),
      () => call,
    );
    return { name, comment, header: bytes, totalBytes: bytes.length, ranges: oneRange(0, 0) };
  }
  const call = `saveArrays() with '${name}' as an array`;
  return { name, comment: '', ...layOut(shared, call, () => blockIn(value), checked) };
}

/** Collective. Writes the ranks' blocks, and returns the checksum of the .npy file that begins at `start`. */
function writeElements(
  file: OpenFile,
  { elements, header, ranges, totalBytes }: Member,
  start: number,
): number {
  const { shared } = file;
  const terms = [crcTermAt(header, 0, totalBytes)];
  if (elements === undefined) return crcOfTerms(terms, totalBytes);
  // One view at a time is packed, so a save needs memory only for its largest.
  const data = shared.together('write', () => packed('block', elements));
  file.moveAll('write', data, { ...ranges, position: start + ranges.position }, true);
  return crcOfTerms(
    terms.concat(shared.peers.allgatherValue(crcTermOf(data, ranges, totalBytes))),
    totalBytes,
  );
}

/** @internal */
export function saveArrays(
  peers: Peers,
  path: string | URL,
  arrays: Readonly<Record<string, SavedValue>>,
  options: FileOptions,
): void {
  const shared = new SharedPath(peers, 'saveArrays()', path, options);
  const describe = (): string => `saveArrays() of ${JSON.stringify(Object.keys(arrays))}`;
  const values = shared.together('write', () => checkByName('arrays', arrays), describe);
  const members = [...values].map(([name, value]) => memberOf(shared, name, value));
  observation.observer?.onAccess(members.reduce((bytes, { ranges }) => bytes + ranges.bytes, 0));

  let end = 0;
  const entries = members.map(({ name, totalBytes: size, comment }) => {
    const entry = { name: `${name}.npy`, position: end, size, comment, crc: 0 };
    end += localHeader(entry).length + size;
    return { ...entry, start: end - size };
  });
  withDraft(shared, (file) => {
    shared.onFirst('write', () => file.reserve(0, end + directory(entries, end).length));
    for (const [index, entry] of entries.entries())
      entry.crc = writeElements(file, members[index], entry.start);
    shared.onFirst('write', () => {
      for (const [index, entry] of entries.entries())
        file.write(Buffer.concat([localHeader(entry), members[index].header]), entry.position);
      file.write(directory(entries, end), end);
    });
  });
}
