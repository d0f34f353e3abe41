// Finding other programs and asking them short questions.
import { type ChildProcess, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

export function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return statSync(file).isFile();
  } catch {
    return false;
  }
}

/** The programs with these names, in the order of the PATH. A name with a slash is a path. */
export function findPrograms(...names: string[]): string[] {
  const folders = (process.env.PATH ?? '').split(delimiter).filter(Boolean);
  const files = folders.flatMap((folder) =>
    names.map((name) => resolve(name.includes('/') ? '' : folder, name)),
  );
  return [...new Set(files)].filter(isExecutable);
}

/** Runs a command to its end. `output` is all that it printed, or why it could not run. */
export function ask(
  [file, ...args]: readonly string[],
  input = '',
): { ok: boolean; stdout: string; output: string } {
  const { status, stdout, stderr, error } = spawnSync(file, args, {
    input,
    encoding: 'utf8',
    timeout: 60_000,
  });
  const output = `${stdout ?? ''}${stderr ?? ''}`.trim() || (error?.message ?? '');
  return { ok: status === 0, stdout: stdout ?? '', output };
}

/** All that a program prints into its pipes, once it has ended. `onOutput` gets what there is so far. */
export async function outputOf(program: ChildProcess, onOutput?: (output: string) => void): Promise<string> {
  let output = '';
  for (const stream of [program.stdout, program.stderr]) {
    stream?.setEncoding('utf8').on('data', (text: string) => {
      output += text;
      onOutput?.(output);
    });
  }
  await once(program, 'close');
  return output;
}

/** Splits a command line at spaces outside quotes. */
export function splitWords(text: string): string[] {
  const words = text.match(/(?:"[^"]*"|'[^']*'|\\.|[^\s"'\\])+/g) ?? [];
  return words.map((word) => word.replace(/"([^"]*)"|'([^']*)'|\\(.)/g, '$1$2$3'));
}
