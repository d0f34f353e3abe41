/** Shares files among the ranks by their bytes, and gives what one rank finds wrong to all. */
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { FileError } from '../../files/error.js';
import type { Comm } from '../../index.js';
import { demand } from '../arguments.js';
import { blockOf, blockStart } from '../block-of.js';
import { checkSameCall, onAllRanks } from '../on-all-ranks.js';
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

/** A `Damage` with its file, in a form that can be sent. */
export interface Fault extends Pick<Damage, 'problem' | 'offset' | 'lines'> {
  readonly file: TextFile;
}

export function checkPath(name: string, path: unknown): string {
  if (path instanceof URL) return fileURLToPath(path);
  demand(typeof path === 'string' && path !== '', name, "a file's path or URL", path);
  return path;
}

function checkEncoding(encoding: string | undefined): string | undefined {
  if (encoding === undefined) return undefined;
  try {
    const name = new TextDecoder(encoding).encoding;
    // Its characters depend on all the bytes before them, so it cannot be cut.
    if (name !== 'iso-2022-jp') return name;
  } catch {
    // The message below says what is wanted.
  }
  return demand(
    false,
    'encoding',
    "a name such as 'utf-8', 'windows-1252' or 'shift_jis'",
    encoding,
  ) as never;
}

const errorAt = ({ file, problem, lines }: Fault, linesBefore: number): FileError =>
  new FileError(file.path, `line ${linesBefore + lines + 1} ${problem}`);

/** Runs `work` on a file, and returns the damage that it meets, if any. */
export function faultOf(file: TextFile, work: () => void): Fault | undefined {
  try {
    return void work();
  } catch (error) {
    if (!(error instanceof Damage)) throw error;
    return { file, problem: error.problem, offset: error.offset, lines: error.lines };
  }
}

/** What to throw for an error that one rank has met on its own. Damage gets the number of its line. */
export function explained(file: TextFile, error: unknown): unknown {
  if (!(error instanceof Damage)) return error;
  return errorAt({ ...error, file }, countLines(file, 0, error.offset));
}

/** Collective. Throws a fault that all ranks know of. They share the counting of the lines before it. */
export function throwOnAll(comm: Comm, fault: Fault): never {
  const { file, offset } = fault;
  const own = onAllRanks(comm, () =>
    partsOf([{ ...file, start: 0, end: offset }], comm).map(({ from, to }) => countLines(file, from, to)),
  );
  throw errorAt(fault, comm.allreduce(own[0] ?? 0));
}

/** Collective. Each file is looked at by one rank, which runs `describe` on it, and all ranks get the results. */
export function openFiles<File extends TextFile>(
  comm: Comm,
  call: string,
  paths: Paths,
  options: TextOptions,
  describe: (file: TextFile) => File,
): File[] {
  const { list, encoding } = onAllRanks(comm, () => ({
    list: Array.isArray(paths)
      ? Array.from(paths, (path, index) => checkPath(`paths[${index}]`, path))
      : [checkPath('paths', paths)],
    encoding: checkEncoding(options.encoding),
  }));
  checkSameCall(
    comm,
    `${call} of ${list.map((path) => resolve(path)).join(', ')} with ${JSON.stringify(options)}`,
  );
  const { start, count } = blockOf(comm, list.length);
  const own = onAllRanks(comm, () =>
    list.slice(start, start + count).map((path) => {
      let file: TextFile | undefined;
      try {
        return describe((file = inspectFile(path, encoding)));
      } catch (error) {
        if (file) throw explained(file, error);
        throw error instanceof Damage ? new FileError(path, `line 1 ${error.problem}`) : error;
      }
    }),
  );
  return comm.allgatherValue(own).flat();
}

/**
 * A rank's parts: the lines that start in its block of all the files' bytes. A compressed file cannot be
 * entered in the middle, so all of it goes to the rank that has its middle byte.
 */
export function partsOf<File extends TextFile>(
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
