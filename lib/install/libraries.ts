// Finds the installed MPI libraries through their compiler wrappers.
import { existsSync } from 'node:fs';
import { MPIS } from '../binding/cures.js';
import type { MpiName } from '../binding/launcher.js';
import { ask, findPrograms, splitWords } from '../launch/programs.js';

export interface Library {
  readonly mpi: MpiName;
  /** Such as "MPICH 4.0.2". */
  readonly title: string;
  readonly wrapper: string;
  readonly compileFlags: string[];
  readonly linkFlags: string[];
}

export interface Survey {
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
function identify(macros: string): Pick<Library, 'mpi' | 'title'> {
  const macro = (name: string): string | undefined =>
    new RegExp(`^#define ${name} "?([^"\n]*)`, 'm').exec(macros)?.[1];
  if (macro('OPEN_MPI')) {
    const version = ['MAJOR', 'MINOR', 'RELEASE'].map((part) => macro(`OMPI_${part}_VERSION`)).join('.');
    return { mpi: 'openmpi', title: `${MPIS.openmpi.title} ${version}` };
  }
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
  return { ...identify(macros.stdout), wrapper, ...flags };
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

export function findLibraries(): Survey {
  const survey: Survey = { libraries: [], rejected: [] };
  for (const wrapper of wrappers()) {
    if (survey.libraries.length === Object.keys(MPIS).length) break;
    try {
      const library = inspect(wrapper);
      if (!survey.libraries.some(({ mpi }) => mpi === library.mpi)) survey.libraries.push(library);
    } catch (error) {
      survey.rejected.push(`${wrapper[0]}: ${(error as Error).message}`);
    }
  }
  return survey;
}
