/** A file could not be read, understood or written. The message starts with its path. */
export class FileError extends Error {
  override readonly name = 'FileError';

  constructor(
    readonly file: string,
    problem: string,
    options?: ErrorOptions,
  ) {
    super(`${file}: ${problem}`, options);
  }
}

const REASONS: Record<string, string> = {
  ENOENT: 'there is no such file or folder; check the path',
  EISDIR: 'it is a folder; name a file',
  ENOTDIR: 'part of the path is a file, not a folder; check the path',
  EEXIST: 'part of the path is a file, not a folder; check the path',
  EACCES: 'permission is denied; change the permissions or the path',
  EPERM: 'permission is denied; change the permissions or the path',
  EROFS: 'the file system is read-only; choose another folder',
  ENOSPC: 'the disk is full; free some space or choose another folder',
};

/** Puts an error from the operating system into plain words. */
export function toFileError(file: string, verb: 'read' | 'write', cause: unknown): FileError {
  if (cause instanceof FileError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return new FileError(file, `cannot ${verb}: ${REASONS[code] ?? message}`, { cause });
}
