// What to tell someone whose MPI, launcher and addons do not fit together.
import { join } from 'node:path';
import type { MpiName } from './launcher.js';
import { PACKAGE_LOST, PACKAGE_ROOT } from './package-root.js';

export { PACKAGE_ROOT };

export const MPIS = {
  mpich: {
    title: 'MPICH',
    plugin: 'pmi2',
    runtime: 'mpich',
    debian: 'mpich libmpich-dev',
    fedora: 'mpich',
    brew: 'mpich',
  },
  openmpi: {
    title: 'Open MPI',
    plugin: 'pmix',
    runtime: 'openmpi-bin',
    debian: 'openmpi-bin libopenmpi-dev',
    fedora: 'openmpi',
    brew: 'open-mpi',
  },
} as const satisfies Record<MpiName, object>;

/** One word of a shell command. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}

/** Unlike `npm rebuild`, this works from any folder, and where install scripts are blocked. */
export function buildCommand(): string {
  // Under Yarn's Plug'n'Play, only a Node that Yarn starts can find packages.
  return `${process.versions.pnp ? 'yarn ' : ''}node ${shellWord(join(PACKAGE_ROOT, 'scripts', 'build-native.js'))}`;
}

export function howToInstall(mpi: MpiName = 'openmpi'): string {
  const { debian, fedora, brew } = MPIS[mpi];
  return [
    `  Debian, Ubuntu:  sudo apt-get install ${debian} g++ make python3`,
    `  Fedora:          sudo dnf install ${fedora}-devel gcc-c++ make python3, then module load mpi/${fedora}-$(uname -m)`,
    `  macOS:           brew install ${brew}`,
    `  Without root:    conda install -c conda-forge ${mpi} cxx-compiler make python`,
    '  A cluster:       load its MPI module, or set MPICC to its mpicc',
  ].join('\n');
}

/** For a portable addon. Only a process that no launcher has started can turn to napmpi-mpich. */
export function howToGetLibrary(mpi: MpiName | undefined, alone: boolean): string {
  const { runtime, fedora } = MPIS[mpi ?? 'openmpi'];
  const hasPackage = alone && mpi !== 'openmpi' && process.arch === 'x64';
  return [
    'Install one:',
    ...(hasPackage ? ['  For one machine:  the package napmpi-mpich, beside napmpi'] : []),
    `  Debian, Ubuntu:   sudo apt-get install ${runtime}`,
    `  Fedora:           sudo dnf install ${fedora}, then module load mpi/${fedora}-$(uname -m)`,
    `  Without root:     conda install -c conda-forge ${mpi ?? 'openmpi'}`,
    '  A cluster:        load its MPI module, or set NAPMPI_MPI_LIBRARY to its libmpi.so',
    `An MPI with neither MPICH's ABI nor that of Open MPI 3 to 5 needs an addon of its own, from\n  ${buildCommand()}`,
  ].join('\n');
}

const UNBUNDLE =
  'This program has bundled napmpi, and an addon cannot be bundled. Keep napmpi external (--external:napmpi in ' +
  "esbuild, externals: { napmpi: 'commonjs napmpi' } in webpack), or set NAPMPI_ADDON_DIR to the folder " +
  'that holds the addons of an installed napmpi.';

export function howToRebuild(): string {
  return PACKAGE_LOST ? `. ${UNBUNDLE}` : ` with\n  ${buildCommand()} --force`;
}

export function howToGetAddon(mpi?: MpiName): string {
  if (PACKAGE_LOST) return UNBUNDLE;
  const title = mpi ? MPIS[mpi].title : 'an MPI';
  return `Build it with\n  ${buildCommand()}\nThat needs ${title}. If it is missing:\n${howToInstall(mpi)}`;
}

/** The ways to start ranks of these MPIs. */
export function howToLaunch(mpis: readonly MpiName[]): string {
  const sruns = mpis.map((mpi) => `srun --mpi=${MPIS[mpi].plugin} (${MPIS[mpi].title})`).join(' or ');
  return `Start the job with "npx napmpi run -n RANKS app.js", or under Slurm with ${sruns}.`;
}
