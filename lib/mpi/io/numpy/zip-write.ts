/** The headers of a ZIP archive whose members are not compressed. It uses ZIP64 only for numbers that need it. */
import { IN_ZIP64, SIGNATURES, STORED, ZIP64_FIELD, type ZipMember } from './zip-format.js';

const ZIP64_VERSION = 45;
const MADE_ON_UNIX = (3 << 8) | ZIP64_VERSION;
const NAME_IS_UTF8 = 1 << 11;
/** 1 January 1980, as NumPy has it, so that the same arrays give the same file. */
const DATE = (1 << 5) | 1;
const PLAIN_FILE = 0o100644 * 2 ** 16;
const MOST_MEMBERS = 0xffff;

/** Each field is its length in bytes and its value. */
function record(...fields: (readonly [2 | 4 | 8, number])[]): Buffer {
  return Buffer.concat(
    fields.map(([length, value]) => {
      const bytes = Buffer.alloc(8);
      bytes.writeBigUInt64LE(BigInt(value));
      return bytes.subarray(0, length);
    }),
  );
}

const capped = (value: number): readonly [4, number] => [4, Math.min(value, IN_ZIP64)];

function zip64Field(...values: number[]): Buffer {
  const large = values.filter((value) => value >= IN_ZIP64).map((value) => [8, value] as const);
  return large.length === 0 ? Buffer.alloc(0) : record([2, ZIP64_FIELD], [2, 8 * large.length], ...large);
}

/** What the local header and the directory both say. */
function commonFields({ name, size, crc }: ZipMember, extra: Buffer): Buffer {
  return Buffer.concat([
    record([2, extra.length > 0 ? ZIP64_VERSION : 20], [2, NAME_IS_UTF8], [2, STORED], [2, 0], [2, DATE]),
    record([4, crc], capped(size), capped(size), [2, Buffer.byteLength(name)], [2, extra.length]),
  ]);
}

/** Its length does not depend on the checksum. */
export function localHeader(member: ZipMember): Buffer {
  const extra = zip64Field(member.size, member.size);
  const signature = record([4, SIGNATURES.localHeader]);
  return Buffer.concat([signature, commonFields(member, extra), Buffer.from(member.name), extra]);
}

function directoryEntry(member: ZipMember): Buffer {
  const extra = zip64Field(member.size, member.size, member.position);
  const comment = Buffer.from(member.comment);
  return Buffer.concat([
    record([4, SIGNATURES.directoryEntry], [2, MADE_ON_UNIX]),
    commonFields(member, extra),
    record([2, comment.length], [2, 0], [2, 0], [4, PLAIN_FILE], capped(member.position)),
    Buffer.from(member.name),
    extra,
    comment,
  ]);
}

/** All that follows the last member, which ends at `position`. */
export function directory(members: readonly ZipMember[], position: number): Buffer {
  const entries = Buffer.concat(members.map(directoryEntry));
  const count = Math.min(members.length, MOST_MEMBERS);
  const end = record(
    [4, SIGNATURES.end],
    [4, 0],
    [2, count],
    [2, count],
    capped(entries.length),
    capped(position),
    [2, 0],
  );
  if (count < MOST_MEMBERS && position + entries.length < IN_ZIP64) return Buffer.concat([entries, end]);
  return Buffer.concat([
    entries,
    record([4, SIGNATURES.zip64End], [8, 44], [2, MADE_ON_UNIX], [2, ZIP64_VERSION], [4, 0], [4, 0]),
    record([8, members.length], [8, members.length], [8, entries.length], [8, position]),
    record([4, SIGNATURES.zip64Locator], [4, 0], [8, position + entries.length], [4, 1]),
    end,
  ]);
}
