/** Every error about a file starts with its path. */
import { fileURLToPath } from 'node:url';
import { MpiError } from '../../binding/errors.js';
import { toFileError } from '../../files/error.js';
import { describeValue } from '../core/arguments.js';

const CLASSES: Record<string, string> = {
  ENOENT: 'MPI_ERR_NO_SUCH_FILE',
  EEXIST: 'MPI_ERR_FILE_EXISTS',
  EACCES: 'MPI_ERR_ACCESS',
  EPERM: 'MPI_ERR_ACCESS',
  EROFS: 'MPI_ERR_READ_ONLY',
  ENOSPC: 'MPI_ERR_NO_SPACE',
  EDQUOT: 'MPI_ERR_QUOTA',
  EISDIR: 'MPI_ERR_BAD_FILE',
  ENOTDIR: 'MPI_ERR_BAD_FILE',
  ENAMETOOLONG: 'MPI_ERR_BAD_FILE',
  ELOOP: 'MPI_ERR_BAD_FILE',
};

export type Verb = 'read' | 'write';

export function checkPath(path: string | URL): string {
  const text = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof text !== 'string')
    throw new TypeError(`path must be a string or a file URL, but is ${describeValue(path)}`);
  if (text === '' || text.includes('\0'))
    throw new RangeError(`path must name a file, but is ${JSON.stringify(text)}`);
  return text;
}

/** An error of the system's or the library's becomes an MpiError. A bad argument keeps its class. */
export function aboutFile(path: string, verb: Verb, cause: unknown): Error {
  if (cause instanceof MpiError) return new MpiError(cause.code, `${path}: ${cause.message}`, { cause });
  const { code, name, message } = cause as NodeJS.ErrnoException;
  if (code === 'EEXIST') {
    const problem = 'it exists already; remove it, or use flags without x';
    return new MpiError(CLASSES[code], `${path}: ${problem}`, { cause });
  }
  if (code)
    return new MpiError(CLASSES[code] ?? 'MPI_ERR_IO', toFileError(path, verb, cause).message, { cause });
  return new (name === 'TypeError' ? TypeError : RangeError)(`${path}: ${message}`, { cause });
}

export const formatError = (problem: string): MpiError => new MpiError('NAPMPI_ERR_FORMAT', problem);

/** Says in any error of `work` which of a file's arrays it is about. */
export function aboutArray<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof Error) error.message = `array '${name}': ${error.message}`;
    throw error;
  }
}
