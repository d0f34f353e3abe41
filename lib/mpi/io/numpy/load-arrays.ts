import type { TypedArray } from '../../../binding/datatypes.js';
import { addon } from '../../../binding/load.js';
import { observation } from '../../../engine/observer.js';
import type { Peers } from '../../core/peers.js';
import { areTiling } from '../blocks.js';
import { aboutArray, formatError } from '../errors.js';
import type { FileOptions } from '../hints.js';
import { type OpenFile, withFileToRead } from '../open-file.js';
import { bytesOf, encodeRanges, partWithin } from '../ranges.js';
import { SharedPath } from '../shared-path.js';
import { crcTermAt, crcTermOf } from './checksum.js';
import { BlockToLoad, type LoadedArray, type WantedBlock } from './load-array.js';
import { checkByName } from './names.js';
import { type NpyHeader, endOf, readHeader } from './npy-header.js';
import { type Scalar, decodeScalar } from './scalars.js';
import { STORED } from './zip-format.js';
import { type FoundMember, ZipReader, checkCrc } from './zip-read.js';

/** By name, the block that this rank wants of an array, or false to leave the array out. */
export type WantedBlocks = Readonly<Record<string, WantedBlock | false>>;

/** What `loadArrays` gives: a block of each array that was named, and all else in the file whole. */
export type LoadedArrays<Wanted extends WantedBlocks = Record<never, never>> = {
  [Name in keyof Wanted]: Wanted[Name] extends false ? undefined : LoadedArray;
} & Record<string, LoadedArray | Scalar>;

const CHUNK_BYTES = 2 ** 20;
const LONGEST_SCALAR = 2 ** 28;

/** An array that rank 0 has found in the archive. */
interface FoundArray {
  readonly name: string;
  readonly member: FoundMember;
  /** Where its .npy file begins. */
  readonly start: number;
  readonly header: NpyHeader;
  /** The header's term of the checksum. */
  readonly headerTerm: number;
}

type Found = FoundArray | Scalar;

function inspect(archive: ZipReader, name: string, member: FoundMember, isNamed: boolean): Found {
  const firstBytes = (count: number): Buffer => archive.firstBytes(member, count);
  const start = archive.startOf(member);
  const header = readHeader(firstBytes, member.size, !isNamed);
  if (isNamed || header.shape.length > 0 || header.type.startsWith('c')) {
    const headerTerm = crcTermAt(firstBytes(header.origin), 0, member.size);
    return { name, member, start, header: header as NpyHeader, headerTerm };
  }
  if (member.size > LONGEST_SCALAR)
    throw formatError(`it is one value of ${member.size} bytes, but may have at most ${LONGEST_SCALAR}`);
  return decodeScalar(header, firstBytes(member.size), member.comment);
}

function findAll(archive: ZipReader, wanted: ReadonlyMap<string, WantedBlock | false>): [string, Found][] {
  const all = archive.members();
  const arrays = all.filter(({ name }) => name.endsWith('.npy'));
  // Other files are left out, but not an array whose name has been damaged.
  for (const member of all) if (!member.name.endsWith('.npy')) archive.startOf(member);
  const members = new Map(arrays.map((member) => [member.name.slice(0, -'.npy'.length), member]));
  for (const [name, block] of wanted) {
    if (block === false) members.delete(name);
    else if (!members.has(name)) {
      const names = arrays.slice(0, 20).map((member) => `'${member.name.replace(/\.npy$/, '')}'`);
      throw new RangeError(
        `it has no array '${name}'; it has ${names.join(', ') || 'none'}${arrays.length > 20 ? ' and more' : ''}`,
      );
    }
  }
  return Array.from(members, ([name, member]) => {
    try {
      return [name, aboutArray(name, () => inspect(archive, name, member, wanted.has(name)))];
    } catch (error) {
      if (!wanted.has(name))
        (error as Error).message += `. To load the others, pass { ${JSON.stringify(name)}: false }`;
      throw error;
    }
  });
}

/** Collective. The checksum can be checked if some rank has the whole array, or if the ranks have each element once. */
function readStored(file: OpenFile, found: FoundArray, block: BlockToLoad, stored: TypedArray): void {
  const { shared } = file;
  const { name, member, start, header, headerTerm } = found;
  const { ranges } = block;
  file.moveAll('read', stored, { ...ranges, position: start + ranges.position });
  const term = crcTermOf(stored, ranges, member.size);
  const blocks = shared.peers.allgatherValue({ start: block.start, size: block.size, term });
  const isTiled = !shared.onAnyRank(!areTiling(header.shape, blocks, shared.peers.rank));
  const isWhole = header.origin + ranges.bytes === endOf(header);
  shared.together('read', () => {
    if (endOf(header) < member.size || !(isWhole || isTiled)) return;
    const terms = isWhole ? [term] : blocks.map((each) => each.term);
    aboutArray(name, () => checkCrc(member, [headerTerm, ...terms]));
  });
}

/** Collective. A deflated stream can be read only from its start. Rank 0 does so, and each rank keeps its part of each chunk. */
function readDeflated(file: OpenFile, found: FoundArray, { ranges }: BlockToLoad, stored: TypedArray): void {
  const { name, member } = found;
  const chunks = new ZipReader(file.descriptor, file.size).chunksOf(member, CHUNK_BYTES);
  const encoded = encodeRanges(ranges);
  try {
    for (let position = 0; position < member.size;) {
      const chunk = file.shared.fromFirst('read', () =>
        aboutArray(name, () => chunks.next().value as Uint8Array),
      );
      const part = partWithin(ranges, position, chunk.length);
      addon.copyFromRanges(encoded, part.skipped, bytesOf(stored, part), chunk, position);
      position += chunk.length;
    }
  } finally {
    chunks.return();
  }
}

function describe(wanted: ReadonlyMap<string, WantedBlock | false>): string {
  const names = Array.from(wanted, ([name, block]) => (block === false ? `no '${name}'` : `'${name}'`));
  return `loadArrays() of ${names.sort().join(', ') || 'all'}`;
}

/** @internal */
export function loadArrays(
  peers: Peers,
  path: string | URL,
  blocks: WantedBlocks,
  options: FileOptions,
): LoadedArrays {
  const shared = new SharedPath(peers, 'loadArrays()', path, options);
  const wanted = shared.together('read', () => checkByName('blocks', blocks), describe);
  return withFileToRead(shared, (file) => {
    const all = shared.fromFirst('read', () => findAll(new ZipReader(file.descriptor, file.size), wanted));
    let bytes = 0;
    // All is checked before any of the caller's arrays is changed.
    const loaders = shared.together('read', () =>
      all.map(([name, found]): (() => LoadedArray | Scalar) => {
        if (typeof found !== 'object') return () => found;
        const asked = (wanted.has(name) ? wanted.get(name) : {}) as WantedBlock;
        const block = aboutArray(name, () => new BlockToLoad(found.header, asked));
        const read = found.member.method === STORED ? readStored : readDeflated;
        bytes += block.ranges.bytes;
        return () => block.load(shared, (stored) => read(file, found, block, stored));
      }),
    );
    observation.observer?.onAccess(bytes);
    return Object.fromEntries(all.map(([name], index) => [name, loaders[index]()]));
  });
}
