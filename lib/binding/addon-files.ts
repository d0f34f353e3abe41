// Where the addons are. A compiled addon is linked with one MPI library. A portable addon takes any library of its ABI.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { MPI_NAMES, type MpiName } from './launcher.js';
import { PACKAGE_ROOT } from './package-root.js';

export function addonFolder(): string {
  return resolve(process.env.NAPMPI_ADDON_DIR || join(PACKAGE_ROOT, 'addons'));
}

/** The addon that was compiled on this machine, whether or not it exists. */
export function addonFile(mpi: MpiName): string {
  return join(addonFolder(), `${mpi}.node`);
}

/** The MPIs that have a compiled addon. */
export function builtMpis(): MpiName[] {
  return MPI_NAMES.filter((mpi) => existsSync(addonFile(mpi)));
}

/** A link to the folder that NAPMPI_MPI_PREFIX named during the install. */
export function prefixLink(): string {
  return join(addonFolder(), 'prefix');
}

function portableFolder(): string {
  const prebuilt = join(PACKAGE_ROOT, 'prebuilds', `${process.platform}-${process.arch}`);
  return resolve(process.env.NAPMPI_ADDON_DIR || prebuilt);
}

export function portableFile(mpi: MpiName, folder: string = portableFolder()): string {
  return join(folder, `${mpi}-abi.node`);
}

/** The small addon that opens the library for a portable one. */
export function loaderFile(folder: string = portableFolder()): string {
  return join(folder, 'loader.node');
}

/** The MPIs that have a portable addon. */
export function portableMpis(): MpiName[] {
  return MPI_NAMES.filter((mpi) => existsSync(portableFile(mpi)));
}
