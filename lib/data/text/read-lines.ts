import type { Comm } from '../../index.js';
import { checkComm, checkOptions } from '../arguments.js';
import { type Part, type Paths, type TextOptions, checkedParts, explained, openFiles } from './parts.js';
import { checkText, copyOf, textOf } from './text-file.js';

function* linesOf(parts: readonly Part[]): Generator<string, void> {
  for (const { file, from, to } of parts) {
    try {
      for (const text of textOf(file, from, to)) {
        for (let start = 0; start < text.length;) {
          const end = text.indexOf('\n', start);
          yield copyOf(text, start, end);
          start = end + 1;
        }
      }
    } catch (error) {
      throw explained(file, error);
    }
  }
}

/**
 * This rank's share of the lines of text files, without their line ends. Each line goes to exactly one rank,
 * and rank order is file order. A line ends with LF, CR LF or CR, and has 64 MiB at most. A gzip file goes whole to one rank.
 *
 * All ranks call it. It reads the files once to check them, so that damage throws here, on all ranks, with the
 * file and the line. A loop over the result reads them again, a little at a time, and involves no other rank.
 */
export function readLines(comm: Comm, paths: Paths, options: TextOptions = {}): Iterable<string> {
  checkComm(comm);
  comm.together(() => checkOptions(options, ['encoding']));
  const files = openFiles(comm, 'readLines', paths, options, (file) => file);
  const { parts } = checkedParts(comm, files, ({ file, from, to }) => {
    checkText(file, from, to);
    return false;
  });
  return { [Symbol.iterator]: () => linesOf(parts) };
}
