import { MpiError } from '../../index.js';

const FULL = 'the disk is full; free some space and run again, which resumes from what was saved';
const REASONS: Record<string, string> = {
  ENOSPC: FULL,
  EDQUOT: FULL,
  EFBIG: 'the file may grow no larger; lift the limit and run again, which resumes from what was saved',
  ENOENT: 'its folder does not exist; create it',
  EISDIR: 'it is a folder; name a file',
};

export function checkpointError(file: string, problem: string, cause?: unknown): MpiError {
  return new MpiError(
    'NAPMPI_ERR_CHECKPOINT',
    `checkpoint ${file}: ${problem}`,
    cause ? { cause } : undefined,
  );
}

export function refusal(file: string, cause: string): MpiError {
  return checkpointError(
    file,
    `${cause}. It is left as it is; name another file, or delete it to start anew`,
  );
}

/** Puts an error from the operating system into plain words. */
export function explained(file: string, cause: unknown): unknown {
  if (cause instanceof MpiError) return cause;
  const { code = '', message } = cause as NodeJS.ErrnoException;
  return checkpointError(file, code in REASONS ? `${REASONS[code]} (${code})` : message, cause);
}
