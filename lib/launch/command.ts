import { WITHOUT_EPOLL, launcherHangsWithEpoll } from '../binding/compat/open-mpi.js';
import { MPIS, howToGetLibrary, howToInstall, shellWord } from '../binding/cures.js';
import { type MpiName, type Choice, choices, namedMpi, whyUnusable } from '../binding/select.js';
import { pmiVariables } from '../binding/slurm.js';
import { findLauncher } from './launchers.js';
import { isExecutable } from './programs.js';
import { readRecord } from './record.js';

export interface LaunchCommand {
  readonly file: string;
  readonly args: string[];
  readonly env: NodeJS.ProcessEnv;
}

// Variables, not flags: each version of Open MPI ignores those of the others, and the user's own win.
const OPEN_MPI_PERMISSIONS = {
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  PRTE_MCA_rmaps_default_mapping_policy: ':oversubscribe',
};

/** MPICH spins when ranks outnumber cores. */
const BY_PREFERENCE: readonly MpiName[] = ['openmpi', 'mpich'];

function launcherOf({ mpi, installation }: Choice): string | undefined {
  if (installation) return installation.launcher;
  const recorded = readRecord(mpi)?.launcher;
  return recorded && isExecutable(recorded) ? recorded : findLauncher(mpi);
}

/** The best choice that has a launcher: of the wanted MPI, or with no wish of any. */
export function chooseLauncher(wanted: MpiName | undefined): Choice & { launcher: string } {
  let first: Choice | undefined;
  for (const choice of choices(wanted ? [wanted] : BY_PREFERENCE)) {
    const launcher = launcherOf(choice);
    if (launcher) return { ...choice, launcher };
    first ??= choice;
  }
  if (!first) throw new Error(whyUnusable(wanted));
  const { mpi, installation } = first;
  throw new Error(
    installation
      ? `no mpiexec was installed with ${installation.library}. ${howToGetLibrary(wanted, true)}`
      : `no mpiexec of ${MPIS[mpi].title} is on the PATH. Install it:\n${howToInstall(mpi)}`,
  );
}

/** The mpiexec that goes with this MPI's addon. */
export function launcherFor(mpi: MpiName): string {
  return chooseLauncher(mpi).launcher;
}

/** Launchers take ":" and MCA flags for their own, even after the program's name. */
function shielded(program: readonly string[]): readonly string[] {
  if (!program.some((word) => /^(:|--?\w*mca)$/.test(word))) return program;
  return ['/bin/sh', '-c', `exec ${program.map(shellWord).join(' ')}`];
}

/** NAPMPI_MPI, or else the best that has a launcher. */
export function preferredMpi(): MpiName {
  return chooseLauncher(namedMpi()).mpi;
}

/** The command that starts `program` on `ranks` ranks, as root too, and on fewer cores than ranks. */
export function launchCommand(
  ranks: number,
  program: readonly string[],
  wanted: MpiName | undefined = namedMpi(),
): LaunchCommand {
  const { mpi, launcher } = chooseLauncher(wanted);
  const env: NodeJS.ProcessEnv = {
    ...(mpi === 'openmpi' && OPEN_MPI_PERMISSIONS),
    ...(launcherHangsWithEpoll(launcher) && WITHOUT_EPOLL),
    ...process.env,
  };
  if (env.SLURM_STEP_NUM_TASKS) {
    // The new ranks would find this step's plug-in beside their own launcher.
    for (const name of pmiVariables(env)) Reflect.deleteProperty(env, name);
    // The launcher starts its helpers with srun, which would wait for the CPUs that this step holds.
    env.SLURM_OVERLAP ??= '1';
  }
  if (env.NAPMPI_MPI) env.NAPMPI_MPI = mpi;
  return { file: launcher, args: ['-n', String(ranks), ...shielded(program)], env };
}
