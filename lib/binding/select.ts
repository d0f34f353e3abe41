// Chooses the addon and the library that fit the launcher. With any other, each process would be a world of one.
import { addonFile, addonFolder, builtMpis, portableFile, portableMpis } from './addon-files.js';
import { MPIS, howToGetAddon, howToGetLibrary, howToLaunch } from './cures.js';
import { type Installation, bundledMpich, findInstallations, namedPrefix } from './installations.js';
import { type Launch, MPI_NAMES, type MpiName, detectLaunch } from './launcher.js';
import { oncePerProcess, realProcess } from './process.js';
import { strayPmiVariables } from './slurm.js';

export { type Launch, MPI_NAMES, type MpiName, addonFile, addonFolder, builtMpis, detectLaunch };

export interface Choice {
  readonly mpi: MpiName;
  /** The addon. */
  readonly file: string;
  /** The library that a portable addon needs. A compiled addon brings its own. */
  readonly installation?: Installation;
}

/** The ways to use these MPIs, the best first. An MPI with a compiled addon has no other. */
export function* choices(mpis: readonly MpiName[], launch?: Launch): Generator<Choice> {
  const built = builtMpis();
  for (const mpi of mpis) if (built.includes(mpi)) yield { mpi, file: addonFile(mpi) };
  const portable = portableMpis();
  const rest = mpis.filter((mpi) => portable.includes(mpi) && !built.includes(mpi));
  for (const installation of findInstallations(rest, launch)) {
    yield { mpi: installation.mpi, file: portableFile(installation.mpi), installation };
  }
}

function bestChoice(mpis: readonly MpiName[], launch?: Launch): Choice | undefined {
  const [best] = choices(mpis, launch);
  return best;
}

/** The MPIs that have both an addon and a library. */
export function usableMpis(launch?: Launch): MpiName[] {
  return MPI_NAMES.filter((mpi) => bestChoice([mpi], launch));
}

/** The MPI that NAPMPI_MPI names, if it is set. */
export function namedMpi(): MpiName | undefined {
  const name = process.env.NAPMPI_MPI;
  const mpi = MPI_NAMES.find((known) => known === name);
  if (mpi || !name) return mpi;
  throw new Error(`NAPMPI_MPI must be ${MPI_NAMES.join(' or ')}, not ${JSON.stringify(name)}`);
}

function hasPortableAddon(wanted: MpiName | undefined): boolean {
  return portableMpis().some((mpi) => mpi === (wanted ?? mpi));
}

/** Why the wanted MPI, or with no wish any MPI, cannot be used, and the cure. */
export function whyUnusable(wanted: MpiName | undefined, launch?: Launch): string {
  const title = wanted ? MPIS[wanted].title : 'any MPI';
  if (!hasPortableAddon(wanted))
    return `napmpi has no addon for ${title} in ${addonFolder()}. ${howToGetAddon(wanted)}`;
  const lack = `napmpi finds no library of ${title}`;
  const { NAPMPI_MPI_LIBRARY } = process.env;
  if (NAPMPI_MPI_LIBRARY)
    return `${lack}: NAPMPI_MPI_LIBRARY is ${NAPMPI_MPI_LIBRARY}. Correct it, or unset it.`;
  const prefix = namedPrefix();
  if (prefix) return `${lack} in ${prefix.lib[0]}, and looks nowhere else since ${prefix.reason}.`;
  if (!launch) return `${lack}. ${howToGetLibrary(wanted, true)}`;
  const bundled = bundledMpich() ? ' napmpi-mpich serves only jobs that "npx napmpi run" starts.' : '';
  return `${launch.launcher} started this process, but ${lack}.${bundled} ${howToGetLibrary(wanted, false)}`;
}

/** The best choice for the wanted MPI, or with no wish for any. Throws the cure if there is none. */
export function requireChoice(wanted: MpiName | undefined, launch?: Launch): Choice {
  const choice = bestChoice(wanted ? [wanted] : MPI_NAMES, launch);
  if (choice) return choice;
  throw new Error(whyUnusable(wanted, launch));
}

function chooseForLaunch(launch: Launch, named: MpiName | undefined): Choice {
  const { launcher, mpi, own, size } = launch;
  if (own && named && named !== mpi) {
    throw new Error(
      `NAPMPI_MPI is ${named}, but ${launcher} started this process. Unset NAPMPI_MPI, or change the launcher. ` +
        howToLaunch([named]),
    );
  }
  // A library that is linked with Slurm's own PMI-1 needs no plug-in.
  if (named) return requireChoice(named, launch);
  const fitting = mpi && bestChoice([mpi], launch);
  if (fitting) return fitting;
  const usable = usableMpis(launch);
  if (usable.length === 0) throw new Error(whyUnusable(mpi, launch));
  if (!mpi) {
    throw new Error(
      `srun started ${size} tasks without a PMI plug-in, so they cannot find each other. ${howToLaunch(usable)} ` +
        `If your MPI is linked with Slurm's libpmi, name it in NAPMPI_MPI.`,
    );
  }
  const { title } = MPIS[usable[0]];
  const override = own ? '' : ` If your ${title} was built for this launcher, set NAPMPI_MPI=${usable[0]}.`;
  const [has, cure] = hasPortableAddon(mpi)
    ? ['finds a library only of', `Or use ${MPIS[mpi].title}. ${howToGetLibrary(mpi, false)}`]
    : ['has an addon only for', `Or add the addon for ${MPIS[mpi].title}. ${howToGetAddon(mpi)}`];
  throw new Error(
    `${launcher} started this process, but napmpi ${has} ${title}. ${howToLaunch(usable)}${override}\n${cure}`,
  );
}

function select(): Choice {
  const { env } = realProcess;
  const launch = detectLaunch();
  const choice = launch ? chooseForLaunch(launch, namedMpi()) : requireChoice(namedMpi());
  for (const name of strayPmiVariables(env)) Reflect.deleteProperty(env, name);
  // Alone in a step, as under `srun --pty`, Open MPI would look for Slurm's PMI and abort. It goes by
  // this variable; SLURM_STEPID stays, and says the same.
  if (!launch && choice.mpi === 'openmpi') delete env.SLURM_STEP_ID;
  // napmpi-mpich is for one machine, so its ranks need not listen on the network.
  if (choice.installation?.library.includes('/napmpi-mpich/')) env.FI_SOCKETS_IFACE ??= 'lo';
  return choice;
}

/** The addon that fits the launcher, or with no launcher the one that NAPMPI_MPI names, or any. */
export function selectAddon(): Choice {
  return oncePerProcess('choice of addon', select);
}

/** Throws if MPI sees another world than the launcher started, as happens with the wrong launcher. */
export function checkWorldSize(size: number): void {
  const launch = detectLaunch();
  if (!launch || (launch.size === undefined ? launch.rank < size : launch.size === size)) return;
  const { mpi, installation } = selectAddon();
  const found = installation
    ? `\nnapmpi took ${installation.library}, since ${installation.reason}. NAPMPI_MPI_LIBRARY can name another.`
    : '';
  throw new Error(
    `${launch.launcher} started ${launch.size ?? 'several'} ranks, but ${MPIS[mpi].title} sees ${size}: ` +
      `this library was not built for this launcher. ${howToLaunch([mpi])}${found}`,
  );
}
