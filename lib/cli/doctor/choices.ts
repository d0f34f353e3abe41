// Which addon and library each way of starting a program gets, and why.
import { attempt } from '../../attempt.js';
import { builtMpis, portableMpis } from '../../binding/addon-files.js';
import { MPIS } from '../../binding/cures.js';
import { type Choice, MPI_NAMES, type MpiName, requireChoice, usableMpis } from '../../binding/select.js';
import { chooseLauncher } from '../../launch/command.js';
import { readRecord } from '../../launch/record.js';
import { type Finding, fault, note, ok } from './finding.js';

function orError<T>(choose: () => T): T | Error {
  try {
    return choose();
  } catch (error) {
    return error as Error;
  }
}

/** None if a variable is wrong, which `explainChoices` reports. */
export function availableMpis(): MpiName[] {
  return attempt(usableMpis) ?? [];
}

/** The MPIs that should be able to start ranks. A lone library may be a mere dependency of other software. */
export function launchableMpis(): MpiName[] {
  return MPI_NAMES.filter((mpi) => builtMpis().includes(mpi) || attempt(() => chooseLauncher(mpi)));
}

function describe({ mpi, file, installation }: Choice): string {
  const library = installation
    ? `${installation.library}, since ${installation.reason}`
    : `${readRecord(mpi)?.library ?? MPIS[mpi].title}, since the addon was compiled for it`;
  return `addon     ${file}\nlibrary   ${library}`;
}

export function explainChoices(): Finding[] {
  if (builtMpis().length + portableMpis().length === 0) return [];
  const named = MPI_NAMES.find((mpi) => mpi === process.env.NAPMPI_MPI);
  const alone = orError(() => requireChoice(named));
  if (alone instanceof Error) return [fault('No MPI can be used', alone.message)];
  const launched = orError(() => chooseLauncher(named));
  return [
    launched instanceof Error
      ? note('"napmpi run" has no launcher, though srun may serve', launched.message)
      : ok(`"napmpi run" takes\n${describe(launched)}\nlauncher  ${launched.launcher}`),
    ok(`A process with no launcher takes\n${describe(alone)}`),
  ];
}
