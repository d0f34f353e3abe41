/** The records of a ZIP archive, after PKWARE's APPNOTE. All numbers are little-endian. */

export const SIGNATURES = {
  localHeader: 0x04034b50,
  directoryEntry: 0x02014b50,
  zip64End: 0x06064b50,
  zip64Locator: 0x07064b50,
  end: 0x06054b50,
};
export const ZIP64_FIELD = 1;
/** In a field of four bytes, it says that the number is in the ZIP64 field. */
export const IN_ZIP64 = 0xffffffff;
export const STORED = 0;
export const DEFLATED = 8;

/** A file in the archive. */
export interface ZipMember {
  readonly name: string;
  /** Of its local header. */
  readonly position: number;
  /** Without compression. */
  readonly size: number;
  readonly crc: number;
  readonly comment: string;
}
