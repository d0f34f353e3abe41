/** Shares files among the ranks by their bytes, and gives what one rank finds wrong to all. */
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { attempt } from '../../attempt.js';
import { FileError } from '../../files/error.js';
import type { Comm } from '../../index.js';
import { demand } from '../arguments.js';
import { blockOf, blockStart } from '../block-of.js';
import { Damage } from './bytes.js';
import { type TextFile, countLines, inspectFile, lineAfter } from './text-file.js';

/** One path, or several whose files are read one after another. */
export type Paths = string | URL | readonly (string | URL)[];

export interface TextOptions {
  /** The encoding of files that have no byte-order mark, such as `windows-1252`. By default it is UTF-8 or UTF-16. */
  readonly encoding?: string;
}

/** Whole lines of one file. */
export interface Part<File extends TextFile = TextFile> {
  readonly file: File;
  readonly from: number;
  readonly to: number;
}

/** How a rank's parts end, on one guess of whether they start within quotes. */
interface Ending {
  readonly inQuotes: boolean;
  readonly damage?: Pick<Damage, 'problem' | 'offset' | 'lines'> & { readonly file: TextFile };
}

export function checkPath(name: string, path: unknown): string {
  if (path instanceof URL) return fileURLToPath(path);
  demand(typeof path === 'string' && path !== '', name, "a file's path or URL", path);
  return path;
}

function checkEncoding(encoding: string | undefined): string | undefined {
  if (encoding === undefined) return undefined;
  const name = attempt(() => new TextDecoder(encoding).encoding);
  // The characters of ISO 2022 depend on all the bytes before them, so it cannot be cut.
  const isUsable = name !== undefined && name !== 'iso-2022-jp';
  demand(isUsable, 'encoding', "a name such as 'utf-8', 'windows-1252' or 'shift_jis'", encoding);
  return name;
}

const errorAt = (
  path: string,
  { problem, lines }: Pick<Damage, 'problem' | 'lines'>,
  before: number,
): FileError => new FileError(path, `line ${before + lines + 1} ${problem}`);

/** What to throw for an error that one rank has met on its own. Damage gets the number of its line. */
export function explained(file: TextFile, error: unknown): unknown {
  return error instanceof Damage ? errorAt(file.path, error, countLines(file, 0, error.offset)) : error;
}

/** Collective. Each file is looked at by one rank, which runs `describe` on it, and all ranks get the results. */
export function openFiles<File extends TextFile>(
  comm: Comm,
  call: string,
  paths: Paths,
  options: TextOptions,
  describe: (file: TextFile) => File,
): File[] {
  const { list, encoding } = comm.together(
    () => ({
      list: Array.isArray(paths)
        ? Array.from(paths, (path, index) => checkPath(`paths[${index}]`, path))
        : [checkPath('paths', paths)],
      encoding: checkEncoding(options.encoding),
    }),
    ({ list }) =>
      `${call} of ${list.map((path) => resolve(path)).join(', ')} with ${JSON.stringify(options)}`,
  );
  const { start, count } = blockOf(comm, list.length);
  const own = comm.together(() =>
    list.slice(start, start + count).map((path) => {
      let file: TextFile | undefined;
      try {
        return describe((file = inspectFile(path, encoding)));
      } catch (error) {
        if (file) throw explained(file, error);
        throw error instanceof Damage ? errorAt(path, error, 0) : error;
      }
    }),
  );
  return comm.allgatherValue(own).flat();
}

/**
 * A rank's parts: the lines that start in its block of all the files' bytes. A compressed file cannot be
 * entered in the middle, so all of it goes to the rank that has its middle byte.
 */
function partsOf<File extends TextFile>(
  files: readonly File[],
  { rank, size }: Pick<Comm, 'rank' | 'size'>,
): Part<File>[] {
  const bytesIn = (file: File): number => (file.compressed ? file.storedSize : file.end - file.start);
  const total = files.reduce((sum, file) => sum + bytesIn(file), 0);
  let [first, last] = [rank, rank + 1].map((each) => blockStart(total, size, each));
  return files.flatMap((file) => {
    const [low, high, bytes] = [first, last, bytesIn(file)];
    [first, last] = [first - bytes, last - bytes];
    if (file.compressed)
      return low <= bytes / 2 - 0.5 && bytes / 2 - 0.5 < high ? { file, from: file.start, to: file.end } : [];
    const lineFrom = (at: number): number =>
      at <= 0 ? file.start : at >= bytes ? file.end : lineAfter(file, file.start + at - 1, 1);
    const [from, to] = [lineFrom(low), lineFrom(high)];
    return from < to ? { file, from, to } : [];
  });
}

/** Reads a part to its end, or throws its damage. Returns whether it ends within quotes. */
type Check<File extends TextFile> = (part: Part<File>, inQuotes: boolean) => boolean;

function endingOf<File extends TextFile>(parts: Part<File>[], inQuotes: boolean, check: Check<File>): Ending {
  for (const part of parts) {
    try {
      // Only the first of a rank's parts can start within a file, and so within quotes.
      inQuotes = check(part, inQuotes && part === parts[0]);
    } catch (error) {
      if (error instanceof Damage) return { inQuotes, damage: { ...error, file: part.file } };
      throw error;
    }
  }
  return { inQuotes };
}

/**
 * Collective. Throws the first damage in the files, or returns this rank's parts and whether they start within quotes.
 * A rank cannot tell that from its own bytes. So each checks its parts as if they did not, and only if some rank
 * then ends within quotes do they check the other case too. Rank 0's case is known, and settles the next one's.
 */
export function checkedParts<File extends TextFile>(
  comm: Comm,
  files: readonly File[],
  check: Check<File>,
): { parts: Part<File>[]; startsInQuotes: boolean } {
  const parts = comm.together(() => partsOf(files, comm));
  const checkAll = (inQuotes: boolean): Ending[] =>
    comm.allgatherValue(comm.together(() => endingOf(parts, inQuotes, check)));
  const outside = checkAll(false);
  let inside: Ending[] | undefined;
  let [inQuotes, startsInQuotes] = [false, false];
  for (let rank = 0; rank < comm.size; rank++) {
    if (rank === comm.rank) startsInQuotes = inQuotes;
    const ending: Ending = (inQuotes ? (inside ??= checkAll(true)) : outside)[rank];
    const { damage } = ending;
    if (damage) throw errorAt(damage.file.path, damage, linesBefore(comm, damage.file, damage.offset));
    inQuotes = ending.inQuotes;
  }
  return { parts, startsInQuotes };
}

/** Collective. The ranks share the counting. */
function linesBefore(comm: Comm, file: TextFile, end: number): number {
  const count = ({ from, to }: Part): number => countLines(file, from, to);
  return comm.allreduce(comm.together(() => partsOf([{ ...file, start: 0, end }], comm).map(count)[0] ?? 0));
}
