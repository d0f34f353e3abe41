import type { Faults } from './faults.js';
import { intelMpiFaults } from './intel-mpi.js';
import { mpichFaults } from './mpich.js';
import { mvapichFaults } from './mvapich.js';
import { openMpiFaults } from './open-mpi.js';

/** @param description From MPI_Get_library_version. */
export function faultsOf(description: string): Faults {
  const [, major, minor] =
    /(?:MPICH (?:Version\s*:\s*|version )|Open MPI v)(\d+)\.(\d+)/.exec(description) ?? [];
  // For an unknown library the version is NaN, and no comparison holds.
  const release = {
    version: 100 * Number(major) + Number(minor),
    hasUcx: /Device\s*:\s*ch4:.*ucx/.test(description),
  };
  if (description.includes('Open MPI')) return openMpiFaults(release);
  if (description.includes('MVAPICH')) return mvapichFaults(release);
  return description.startsWith('Intel') ? intelMpiFaults() : mpichFaults(release);
}
