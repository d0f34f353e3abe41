// What is left for the install script to do when the package has prebuilt addons.
import { existsSync, mkdirSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { addonFolder, portableMpis, prefixLink } from '../binding/addon-files.js';
import { SONAMES, findInstallations } from '../binding/installations.js';
import { MPI_NAMES } from '../binding/launcher.js';
import { type Library, findLibraries } from './libraries.js';

/** Whether there are prebuilt addons for this system. They need glibc, which Alpine lacks. */
export function prebuiltFits(): boolean {
  if (portableMpis().length === 0) return false;
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  return header.glibcVersionRuntime !== undefined;
}

/** Keeps NAPMPI_MPI_PREFIX for later runs, if it holds a library that a prebuilt addon takes. */
export function rememberPrefix(): boolean {
  const prefix = process.env.NAPMPI_MPI_PREFIX;
  if (!prefix || findInstallations(MPI_NAMES).next().done) return false;
  mkdirSync(addonFolder(), { recursive: true });
  rmSync(prefixLink(), { force: true });
  symlinkSync(resolve(prefix), prefixLink());
  return true;
}

/** Whether the wrapper links a library under a name that none of its family's ABI has. */
function hasOtherAbi({ mpi, linkFlags }: Library): boolean {
  const values = (flag: string): string[] =>
    linkFlags.filter((word) => word.startsWith(flag)).map((word) => word.slice(flag.length));
  const files = values('-L')
    .flatMap((folder) => values('-l').map((name) => join(folder, `lib${name}.so`)))
    .filter((file) => basename(file).startsWith('libmpi') && existsSync(file))
    .map((file) => `${basename(realpathSync(file))}.`);
  return files.length > 0 && !files.some((file) => SONAMES[mpi].some((name) => file.startsWith(`${name}.`)));
}

/** The libraries that need a compiled addon all the same: those that the user names, and those of another ABI. */
export function librariesBeyondPrebuilt(): Library[] {
  const { MPICC, MPICXX, NAPMPI_MPI_PREFIX } = process.env;
  const { libraries } = findLibraries();
  return MPICC || MPICXX || NAPMPI_MPI_PREFIX ? libraries : libraries.filter(hasOtherAbi);
}
