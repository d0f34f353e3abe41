import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';
import { Draft, withDescriptor, writeAtomically } from './draft.js';
import { FileError, toFileError } from './error.js';

/** Whether a path means standard output, so that other printing can keep out of the way. */
export function isStandardOutput(file: string | undefined): boolean {
  return file === '-' || file === '/dev/stdout' || file === '/dev/fd/1';
}

/** Whether two outputs are both given, and would overwrite each other. */
export function isSamePlace(one: string | undefined, other: string | undefined): boolean {
  if (one === undefined || other === undefined) return false;
  return isStandardOutput(one) ? isStandardOutput(other) : resolve(one) === resolve(other);
}

// These cannot be opened by name when they are sockets, as they are under some launchers.
function standardStream(file: string): NodeJS.WriteStream | undefined {
  if (isStandardOutput(file)) return process.stdout;
  return file === '/dev/stderr' ? process.stderr : undefined;
}

/** Writes all of the text, which may come in pieces, or leaves the old file as it was. Missing folders are created. */
export function writeText(file: string, text: string | Iterable<string>): void {
  const pieces = typeof text === 'string' ? [text] : text;
  const stream = standardStream(file);
  const write = (descriptor: number): void => {
    for (const piece of pieces) fs.writeFileSync(descriptor, piece);
  };
  try {
    if (stream) for (const piece of pieces) stream.write(piece);
    else if (prepare(file) === 'device') withDescriptor(file, 'w', write);
    else writeAtomically(file, write);
  } catch (error) {
    throw toFileError(file, 'write', error);
  }
}

/** Throws now what {@link writeText} would throw after a long run. Missing folders are created. */
export function checkWritable(file: string): void {
  try {
    if (!standardStream(file) && prepare(file) === 'file') new Draft(file).discard();
  } catch (error) {
    throw toFileError(file, 'write', error);
  }
}

/** A pipe counts as a device. Neither can be replaced. */
function prepare(file: string): 'file' | 'device' {
  if (file === '') throw new FileError('""', 'cannot write: the path is empty; name a file');
  const existing = fs.statSync(file, { throwIfNoEntry: false });
  if (existing?.isDirectory() || file.endsWith('/')) throw toFileError(file, 'write', { code: 'EISDIR' });
  if (existing) fs.accessSync(file, fs.constants.W_OK);
  else createFolder(dirname(file));
  return !existing || existing.isFile() ? 'file' : 'device';
}

// Node's recursive mkdir never returns where the kernel refuses with ENOENT, as under /proc.
function createFolder(folder: string): void {
  if (fs.existsSync(folder)) return;
  createFolder(dirname(folder));
  try {
    fs.mkdirSync(folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  }
}
