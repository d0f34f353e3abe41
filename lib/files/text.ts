import { readSync } from 'node:fs';
import { attempt } from '../attempt.js';
import { formatBytes } from '../format.js';
import { withDescriptor } from './draft.js';
import { FileError, toFileError } from './error.js';

/** The largest file that is read, unless its reader sets another limit. */
export const MAX_FILE_BYTES = 32 * 2 ** 20;

const CHUNK_BYTES = 2 ** 16;
/** Marks of no width. Joiners stay where they shape an emoji or a script's letters. */
const UNSEEN =
  /[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]|(?<![^ -~])\p{Join_Control}/gu;

/** Reads a text file however an editor or spreadsheet saved it, or a Markdown fence holds it. See {@link decodeText}. */
export function readText(file: string, limit: number = MAX_FILE_BYTES): string {
  try {
    const bytes = withDescriptor(file, 'r', (descriptor) => readLimited(descriptor, file, limit));
    return withoutFence(decodeText(bytes, file));
  } catch (error) {
    throw toFileError(file, 'read', error);
  }
}

// Counts while reading, since pipes and devices have no size to ask for.
function readLimited(descriptor: number, file: string, limit: number): Buffer {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  const parts: Buffer[] = [];
  for (let total = 0; total <= limit;) {
    const count = readSync(descriptor, chunk);
    if (count === 0) return Buffer.concat(parts);
    parts.push(Buffer.from(chunk.subarray(0, count)));
    total += count;
  }
  throw new FileError(file, `is larger than the limit of ${formatBytes(limit)}; check the path`);
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with \n. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = detectEncoding(bytes);
  const text = attempt(() => new TextDecoder(encoding, { fatal: true }).decode(bytes));
  if (text === undefined) {
    const line = new TextDecoder(encoding).decode(bytes).split('\uFFFD')[0].split('\n').length;
    throw new FileError(file, `line ${line} is not valid ${encoding.toUpperCase()}; save the file as UTF-8`);
  }
  if (text.includes('\0')) throw new FileError(file, 'is not UTF-8 or UTF-16 text; save it as UTF-8');
  return text.replace(/^\uFEFF+/, '').replace(/\r+\n?/g, '\n');
}

/** Text as it looks: any run of spaces is one plain space, a typeset hyphen is a plain one, and unseen marks are gone. */
export function toLabel(text: string): string {
  return text
    .normalize('NFC')
    .replace(UNSEEN, '')
    .replace(/[\u2010\u2011\u2212]/g, '-')
    .replace(/[^\S\n]+/g, ' ')
    .trim();
}

/** The content of the one Markdown code block in a text that was copied from a chat or a page. Lines keep their numbers. */
function withoutFence(text: string): string {
  const [opening, closing, ...others] = text.matchAll(/^ {0,3}(`{3,}|~{3,})[\w ]*$/gm);
  if (!closing || others.length > 0) return text;
  return (
    text.slice(0, opening.index).replace(/[^\n]/g, '') +
    text.slice(opening.index + opening[0].length, closing.index)
  );
}

// Without a mark, UTF-16 shows in the zero half of each ASCII character.
export function detectEncoding(bytes: Uint8Array): string {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const start = bytes.subarray(0, 256);
  if (start.filter((byte) => byte === 0).length <= start.length / 8) return 'utf-8';
  return start.indexOf(0) % 2 === 1 ? 'utf-16le' : 'utf-16be';
}
