/** Turns the arguments of `spawn` into a shell script, which does the same under every launcher. */
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { shellWord } from '../../binding/cures.js';
import { MpiError } from '../../binding/errors.js';
import { PACKAGE_ROOT } from '../../binding/package-root.js';
import { addonFolder, selectAddon } from '../../binding/select.js';
import { processes } from '../../engine/state/processes.js';
import { runtime } from '../../engine/state/runtime.js';
import { findPrograms } from '../../launch/programs.js';
import { flagsToRun } from '../../launch/typescript.js';
import { describeValue } from '../core/arguments.js';
import type { SpawnOptions } from './options.js';

/** MPICH's launcher reads lines of at most 1024 bytes, and a bounded number of them. */
const WORD_BYTES = 800;
const MOST_BYTES = 48_000;

export function checkString(name: string, text: unknown): string {
  if (typeof text === 'string' && !text.includes('\0')) return text;
  throw new TypeError(`${name} must be a string without a zero byte, but is ${describeValue(text)}`);
}

function checkStrings(name: string, list: unknown): string[] {
  if (!Array.isArray(list))
    throw new TypeError(`${name} must be an array of strings, but is ${describeValue(list)}`);
  return Array.from(list, (text, index) => checkString(`${name}[${index}]`, text));
}

export function checkEntries(name: string, record: unknown): [string, unknown][] {
  if (Object.prototype.toString.call(record) === '[object Object]') return Object.entries(record as object);
  throw new TypeError(`${name} must be an object of strings, but is ${describeValue(record)}`);
}

const pathOf = (name: string, path: unknown): string =>
  (path as URL | undefined)?.protocol === 'file:' ? fileURLToPath(path as URL) : checkString(name, path);

export function cannotSpawn(problem: string): never {
  throw new MpiError('MPI_ERR_SPAWN', problem);
}

const kindOf = (path: string): ReturnType<typeof statSync> => statSync(path, { throwIfNoEntry: false });

function programWords(program: string, folder: string, mixed: boolean, execArgv: string[]): string[] {
  const file = resolve(folder, program);
  if (/\.[cm]?[jt]s$/.test(file)) {
    if (!kindOf(file)?.isFile()) cannotSpawn(`cannot spawn ${file}, since there is no such file`);
    const preload = mixed ? [] : [`--require=${join(PACKAGE_ROOT, 'dist', 'mpi', 'dynamic', 'preload.js')}`];
    return [process.execPath, ...preload, ...flagsToRun(file), ...execArgv, file];
  }
  if (!mixed)
    cannotSpawn(`${program} is no JavaScript or TypeScript file. To spawn another program, pass mixed: true`);
  if (execArgv.length > 0) throw new TypeError(`execArgv is for Node, but ${program} is another program`);
  const [found] = program.includes('/')
    ? findPrograms(file)
    : [...findPrograms(file), ...findPrograms(program)];
  if (found) return [found];
  return cannotSpawn(
    kindOf(file)
      ? `cannot spawn ${file}, since it is not executable. Spawn its interpreter, as in spawn('python3', { args: [file] })`
      : `cannot spawn ${program}, since there is no such program in ${folder} or on the PATH`,
  );
}

/** The children get this process's addon, library and settings, wherever they run. */
function inherited(serial: number): Record<string, string | undefined> {
  const { mpi, installation } = selectAddon();
  const { NAPMPI_TUNING, NAPMPI_ADDON_DIR } = process.env;
  const trace = runtime.settings.profiling?.trace;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => /^NAPMPI_\w+$/.test(name))),
    NAPMPI_PARENT_RANK: undefined,
    NAPMPI_MPI: mpi,
    ...(installation && { NAPMPI_MPI_LIBRARY: installation.library }),
    NAPMPI_ADDON_DIR: NAPMPI_ADDON_DIR && addonFolder(),
    NAPMPI_TUNING: NAPMPI_TUNING && resolve(NAPMPI_TUNING),
    NAPMPI_TRACE: trace?.replace(/(\.json)?$/, `.spawn-${processes.own}-${serial}$1`),
  };
}

function assignments(env: unknown, serial: number): string[] {
  return Object.entries({ ...inherited(serial), ...Object.fromEntries(checkEntries('env', env)) }).map(
    ([name, value]) => {
      if (!/^[A-Za-z_]\w*$/.test(name))
        throw new RangeError(
          `the names in env must be of letters, digits and _, but one is ${JSON.stringify(name)}`,
        );
      return value === undefined
        ? `unset ${name}`
        : `export ${name}=${shellWord(checkString(`env.${name}`, value))}`;
    },
  );
}

/** The lines that prepare a child, and the command that then runs. `serial` counts this process's spawns. */
export function scriptFor(
  program: unknown,
  { args = [], env = {}, cwd = '.', execArgv = [] }: SpawnOptions,
  mixed: boolean,
  serial: number,
): { lines: string[]; command: string } {
  const folder = resolve(pathOf('cwd', cwd));
  if (!kindOf(folder)?.isDirectory()) cannotSpawn(`cwd must be a folder, but there is none at ${folder}`);
  const words = programWords(pathOf('program', program), folder, mixed, checkStrings('execArgv', execArgv));
  return {
    lines: [`cd ${shellWord(folder)} || exit`, ...assignments(env, serial)],
    command: [...words, ...checkStrings('args', args)].map(shellWord).join(' '),
  };
}

/**
 * The command that runs a script. Launchers split words, drop backslashes and empty words, or take some for their
 * own, so the script travels as short words of base64.
 */
export function wordsFor(script: string): string[] {
  if (findPrograms('base64').length === 0)
    cannotSpawn('spawn needs the program base64 on the PATH; install coreutils');
  // Spaces take the place of base64's padding, which MPICH's protocol would read as a key's end.
  const encoded = Buffer.from(script + ' '.repeat(3 - (Buffer.byteLength(script) % 3))).toString('base64');
  if (encoded.length > MOST_BYTES)
    throw new RangeError('args and env are too long for a launcher; send large inputs with bcastValue');
  const parts = encoded.match(new RegExp(`.{1,${WORD_BYTES}}`, 'g')) as string[];
  return ['/bin/sh', '-c', 'eval "$(printf %s "$@" | base64 -d)"', 'napmpi', ...parts];
}
