// Finds the installed MPI libraries through their compiler wrappers.
import { existsSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { MPIS } from '../binding/cures.js';
import type { MpiName } from '../binding/launcher.js';
import { identifyLauncher } from '../launch/launchers.js';
import { ask, findPrograms, splitWords } from '../launch/programs.js';

export interface Library {
  readonly mpi: MpiName;
  /** Such as "MPICH 4.0.2". */
  readonly title: string;
  /** The compiler wrapper, or for a library that has none its launcher. */
  readonly wrapper: string;
  readonly compileFlags: string[];
  readonly linkFlags: string[];
}

export interface FoundLibraries {
  /** The first library of each family, in the order of the PATH. */
  readonly libraries: Library[];
  /** For each wrapper that cannot be used, the reason. */
  readonly rejected: string[];
}

/** The C++ compiler, as make will choose it. */
export function compiler(): string[] {
  return splitWords(process.env.CXX?.trim() || (process.platform === 'linux' ? 'g++' : 'c++'));
}

/** Sorts what `mpicc -show` prints, and adds a run path so that the addon finds this very library. */
export function parseWrapperFlags(shown: string): Pick<Library, 'compileFlags' | 'linkFlags'> {
  const words = splitWords(shown);
  const compileFlags: string[] = [];
  const linkFlags: string[] = [];
  for (let i = 1; i < words.length; i++) {
    const word = /^-[ILDl]$/.test(words[i]) ? words[i] + words[++i] : words[i];
    if (word === '-isystem') compileFlags.push(`-I${words[++i]}`);
    else if (word === '-Xlinker') linkFlags.push(`-Wl,${words[++i]}`);
    else if (word === '-framework') linkFlags.push(`-Wl,-framework,${words[++i]}`);
    else if (/^-[ID]/.test(word)) compileFlags.push(word);
    // The addon does not use MPI's old C++ bindings.
    else if (/^-lmpi(ch|_)?cxx$/.test(word)) continue;
    else if (/^-(L|l|Wl,|pthread$)|^\/.*\.(so[.\d]*|dylib|a)$/.test(word)) linkFlags.push(word);
  }
  const folders = linkFlags.filter((flag) => flag.startsWith('-L')).map((flag) => flag.slice(2));
  return { compileFlags, linkFlags: [...linkFlags, ...folders.map((folder) => `-Wl,-rpath,${folder}`)] };
}

/** The family and version that the macros of mpi.h declare. MPICH's derivatives count as MPICH. */
function identify(macros: string, wrapper: string): Pick<Library, 'mpi' | 'title'> {
  const macro = (name: string): string | undefined =>
    new RegExp(`^#define ${name} "?([^"\n]*)`, 'm').exec(macros)?.[1];
  if (macro('OPEN_MPI')) {
    const version = ['MAJOR', 'MINOR', 'RELEASE'].map((part) => macro(`OMPI_${part}_VERSION`)).join('.');
    return { mpi: 'openmpi', title: `${MPIS.openmpi.title} ${version}` };
  }
  if (macro('I_MPI_VERSION')) return { mpi: 'mpich', title: `Intel MPI ${macro('I_MPI_VERSION')}` };
  // Its header passes for MPICH's.
  const mvapich = /^(MVAPICH\d?) Version:\s*(\S+)/.exec(ask([join(dirname(wrapper), 'mpichversion')]).stdout);
  if (mvapich) return { mpi: 'mpich', title: `${mvapich[1]} ${mvapich[2]}` };
  if (macro('MPICH_VERSION')) return { mpi: 'mpich', title: `${MPIS.mpich.title} ${macro('MPICH_VERSION')}` };
  throw new Error('its mpi.h belongs to neither MPICH nor Open MPI');
}

function inspect([wrapper, ...args]: string[]): Library {
  const shown = ask([wrapper, ...args, '-show']);
  if (!shown.ok) throw new Error(`-show failed: ${shown.output.split('\n').find((line) => /\w/.test(line))}`);
  const flags = parseWrapperFlags(shown.stdout);
  if (findPrograms(compiler()[0]).length === 0) {
    throw new Error(`the C++ compiler ${compiler()[0]} is missing; install it, or set CXX`);
  }
  const macros = ask(
    [...compiler(), ...flags.compileFlags, '-E', '-dM', '-x', 'c', '-'],
    '#include <mpi.h>\n',
  );
  if (!macros.ok) throw new Error("mpi.h is not where it says; install this MPI's development package");
  return { ...identify(macros.stdout, wrapper), wrapper, ...flags };
}

/** The wrappers that MPICC and MPICXX name, or else those on the PATH; each with its arguments. */
function wrappers(): string[][] {
  const overrides = ['MPICC', 'MPICXX'].flatMap((variable) => {
    const text = process.env[variable]?.trim();
    if (!text) return [];
    const [name = text, ...args] = existsSync(text) ? [text] : splitWords(text);
    const [file] = findPrograms(name);
    if (!file) throw new Error(`${variable} is ${text}, which is no program. Correct it, or unset it.`);
    return [[file, ...args]];
  });
  if (overrides.length > 0) return overrides;
  return findPrograms('mpicc.mpich', 'mpicc.openmpi', 'mpicc', 'mpicxx').map((file) => [file]);
}

function inspectWrappers(): FoundLibraries {
  const found: FoundLibraries = { libraries: [], rejected: [] };
  for (const wrapper of wrappers()) {
    if (found.libraries.length === Object.keys(MPIS).length) break;
    try {
      const library = inspect(wrapper);
      if (!found.libraries.some(({ mpi }) => mpi === library.mpi)) found.libraries.push(library);
    } catch (error) {
      found.rejected.push(`${wrapper[0]}: ${(error as Error).message}`);
    }
  }
  return found;
}

/** Intel MPI's runtime comes with no wrapper and no headers. It has MPICH's ABI, so MPICH's headers serve. */
function withBorrowedHeaders(prefix: string): Library {
  const launcher = join(prefix, 'bin', 'mpiexec');
  const file = ['lib', 'lib/release'].map((folder) => join(prefix, folder, 'libmpi.so.12')).find(existsSync);
  if (!file || !existsSync(launcher))
    throw new Error('it has neither bin/mpicc, nor bin/mpiexec and lib/libmpi.so.12');
  const mpich = inspectWrappers().libraries.find(({ mpi }) => mpi === 'mpich');
  if (!mpich)
    throw new Error("it has no headers; install MPICH's, which fit it, or set MPICC to MPICH's mpicc");
  const { title, version } = identifyLauncher(launcher);
  return {
    mpi: 'mpich',
    title: `${title} ${version}`,
    wrapper: launcher,
    compileFlags: mpich.compileFlags,
    linkFlags: [file, `-Wl,-rpath,${dirname(file)}`],
  };
}

/** The MPI that is installed in this folder, such as a conda environment. */
export function libraryAt(folder: string): Library {
  const prefix = resolve(folder);
  const wrapper = join(prefix, 'bin', 'mpicc');
  try {
    return existsSync(wrapper) ? inspect([wrapper]) : withBorrowedHeaders(prefix);
  } catch (cause) {
    throw new Error(`${prefix} holds no usable MPI: ${(cause as Error).message}`, { cause });
  }
}

/** The library in NAPMPI_MPI_PREFIX, or else all that can be found. */
export function findLibraries(): FoundLibraries {
  const prefix = process.env.NAPMPI_MPI_PREFIX;
  return prefix ? { libraries: [libraryAt(prefix)], rejected: [] } : inspectWrappers();
}
