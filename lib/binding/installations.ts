// Finds the MPI libraries that portable addons can use. Every rank does this, so it starts no other program.
import { existsSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, delimiter, dirname, join, resolve } from 'node:path';
import { attempt } from '../attempt.js';
import { ancestors } from '../process-table.js';
import { prefixLink } from './addon-files.js';
import type { Launch, MpiName } from './launcher.js';
import { PACKAGE_ROOT } from './package-root.js';

export interface Installation {
  readonly mpi: MpiName;
  /** The shared library. */
  readonly library: string;
  /** The mpiexec that was installed with it, if any. */
  readonly launcher: string | undefined;
  /** Why it was chosen, as a clause that follows "since". */
  readonly reason: string;
}

/** The names that libraries of each ABI have: MPICH and Intel MPI, then Debian's MPICH, MVAPICH and Cray's. */
export const SONAMES: Record<MpiName, readonly string[]> = {
  mpich: ['libmpi.so.12', 'libmpich.so.12', 'libmpi.so.0', 'libmpi_cray.so.12'],
  openmpi: ['libmpi.so.40'],
};

/** The programs that are the parents of ranks. */
const RANK_STARTERS: Record<MpiName, RegExp> = {
  mpich: /^(hydra_pmi_proxy|mpiexec\.hydra)$/,
  openmpi: /^(orterun|orted|prterun|prted?|mpiexec|mpirun)$/,
};

const MULTIARCH = `lib/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}-linux-gnu`;
const LIBRARY_FOLDERS = ['lib', 'lib64', 'lib/release', MULTIARCH];

/** Somewhere to look: folders of libraries, and folders of programs. */
interface Place {
  readonly lib: readonly string[];
  readonly bin: readonly string[];
  readonly reason: string;
}

function atPrefix(prefix: string, reason: string): Place {
  return { lib: LIBRARY_FOLDERS.map((folder) => join(prefix, folder)), bin: [join(prefix, 'bin')], reason };
}

function atLibraryFolder(folder: string, reason: string): Place {
  return { lib: [folder], bin: [join(folder, '../bin'), join(folder, '../../bin')], reason };
}

/** Two MPIs may share a folder, where a plain mpiexec could be either's. */
function launcherIn(bin: string, mpi: MpiName): string | undefined {
  const labelled = join(bin, `mpiexec.${mpi}`);
  if (existsSync(labelled)) return labelled;
  const launcher = join(bin, mpi === 'mpich' ? 'mpiexec.hydra' : 'mpiexec');
  return existsSync(launcher) && (mpi === 'mpich' || existsSync(join(bin, 'ompi_info')))
    ? launcher
    : undefined;
}

function launcherAt({ bin }: Place, mpi: MpiName): string | undefined {
  const launcher = bin.map((folder) => launcherIn(folder, mpi)).find(Boolean);
  // /bin is a link on most systems, and Open MPI refuses to be started as /bin/mpiexec.
  return launcher && join(realpathSync(dirname(launcher)), basename(launcher));
}

function libraryAt({ lib }: Place, mpi: MpiName): string | undefined {
  return lib.flatMap((folder) => SONAMES[mpi].map((name) => join(folder, name))).find(existsSync);
}

function* placesOfLauncher(mpi: MpiName): Generator<Place> {
  // Open MPI 5 says where its library is, since its launcher may be a package of its own.
  const stated = mpi === 'openmpi' && process.env.OMPI_LIBDIR_LOC;
  if (stated) yield atLibraryFolder(stated, 'the launcher named its folder');
  for (const { pid } of ancestors()) {
    const program = attempt(() => readlinkSync(`/proc/${pid}/exe`));
    // The rest belong to another user.
    if (!program) return;
    if (!RANK_STARTERS[mpi].test(basename(program))) continue;
    yield atPrefix(dirname(dirname(program)), `it belongs to ${program}, which started this process`);
    return;
  }
}

function foldersIn(variable: string): string[] {
  const folders = (process.env[variable] ?? '').split(delimiter).filter(Boolean);
  return [...new Set(folders.map((folder) => resolve(folder)))];
}

function* placesOnPath(mpis: readonly MpiName[]): Generator<Place> {
  for (const bin of foldersIn('PATH')) {
    for (const launcher of mpis.flatMap((mpi) => launcherIn(bin, mpi) ?? [])) {
      // Spack's views and Nix's profiles hold links to the programs alone.
      yield atPrefix(dirname(dirname(realpathSync(launcher))), `its launcher is on the PATH, in ${bin}`);
    }
  }
}

function* placesOfSystem(): Generator<Place> {
  const cache = '/etc/ld.so.cache';
  const files = existsSync(cache)
    ? readFileSync(cache, 'latin1').match(/(?<=\0)\/[^\0]*\/libmpi[^\0/]*/g)
    : [];
  for (const folder of new Set(files?.map(dirname))) yield atLibraryFolder(folder, 'the system has it');
}

/** The folder of the package napmpi-mpich, if it is installed. */
export function bundledMpich(): string | undefined {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { createRequire } = require('node:module') as typeof import('node:module');
  const { resolve } = createRequire(join(PACKAGE_ROOT, 'package.json'));
  return attempt(() => dirname(resolve('napmpi-mpich/package.json')));
}

/** The folder of the only MPI to use, if the user has named one. */
export function namedPrefix(): Place | undefined {
  const named = process.env.NAPMPI_MPI_PREFIX;
  if (named) return atPrefix(resolve(named), 'NAPMPI_MPI_PREFIX names its folder');
  if (!existsSync(prefixLink())) return undefined;
  return atPrefix(realpathSync(prefixLink()), 'NAPMPI_MPI_PREFIX named its folder when napmpi was installed');
}

function* places(mpis: readonly MpiName[], launch: Launch | undefined): Generator<Place> {
  if (launch?.own && launch.mpi) yield* placesOfLauncher(launch.mpi);
  for (const folder of foldersIn('LD_LIBRARY_PATH'))
    yield atLibraryFolder(folder, 'it is on LD_LIBRARY_PATH');
  yield* placesOnPath(mpis);
  // Under any launcher but its own, it would make each rank a world of one.
  const bundled = launch ? undefined : bundledMpich();
  if (bundled)
    yield atPrefix(
      bundled,
      'napmpi-mpich is installed, and no MPI that fits is on the PATH or LD_LIBRARY_PATH',
    );
  yield* placesOfSystem();
}

function namedLibrary(file: string): Installation {
  if (!existsSync(file))
    throw new Error(`NAPMPI_MPI_LIBRARY is ${file}, which does not exist. Correct it, or unset it.`);
  const library = resolve(file);
  const mpi = basename(realpathSync(library)).includes('.so.40') ? 'openmpi' : 'mpich';
  const place = atLibraryFolder(dirname(library), 'NAPMPI_MPI_LIBRARY names it');
  return { mpi, library, launcher: launcherAt(place, mpi), reason: place.reason };
}

/** The libraries of these MPIs, the best first. Those of one folder come in the order given. */
export function* findInstallations(mpis: readonly MpiName[], launch?: Launch): Generator<Installation> {
  if (mpis.length === 0) return;
  if (process.env.NAPMPI_MPI_LIBRARY) {
    yield* [namedLibrary(process.env.NAPMPI_MPI_LIBRARY)].filter(({ mpi }) => mpis.includes(mpi));
    return;
  }
  const prefix = namedPrefix();
  for (const place of prefix ? [prefix] : places(mpis, launch)) {
    for (const mpi of mpis) {
      const library = libraryAt(place, mpi);
      if (library) yield { mpi, library, launcher: launcherAt(place, mpi), reason: place.reason };
    }
  }
}
