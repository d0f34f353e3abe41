/** A launcher lets one process on each rank start MPI, once. Any other would die in the library's words, or hang. */
import { MpiError } from '../../binding/errors.js';
import { type Launch, detectLaunch } from '../../binding/launcher.js';
import { addon } from '../../binding/load.js';
import { realProcess } from '../../binding/process.js';
import { runtime } from '../../engine/state/runtime.js';
import { claimAtPort, claimFile } from './rank-files.js';

/** What `claimSocket` returns. */
const NO_SOCKET = 1;
const TAKEN = 2;

function refuseLost({ launcher, own, rank }: Launch): never {
  const cure = own
    ? 'Start the job with "npx napmpi run -n RANKS COMMAND", which passes it on, or with "mpiexec -pmi-port".'
    : 'Have it start the program itself, as in "node app.js" or "node --import tsx app.ts".';
  throw new MpiError(
    'NAPMPI_ERR_STATE',
    `the connection of rank ${rank} to ${launcher} (PMI_FD) did not reach this process. ` +
      `Programs that start Node as a child, such as npm, npx, tsx and vitest, do not pass it on. ${cure}`,
  );
}

function refuseSecond({ launcher, rank }: Launch): never {
  throw new MpiError(
    'NAPMPI_ERR_STATE',
    `another process has already started MPI as rank ${rank}, and ${launcher} allows one for each rank. ` +
      'Launch each program on its own, or keep tests in one process: jest --runInBand, or ' +
      'vitest --no-isolate --no-file-parallelism.',
  );
}

/** Takes this rank's place in the job, or throws the reason why that cannot be. */
export function claimConnection(): void {
  const launch = detectLaunch();
  const { env } = realProcess;
  if (launch?.mpi === 'mpich' && env.PMI_FD) {
    const state = addon.claimSocket(Number(env.PMI_FD));
    if (state === NO_SOCKET) refuseLost(launch);
    if (state === TAKEN) refuseSecond(launch);
  } else if (launch?.own && env.PMI_PORT && runtime.faults.portServesOnce) {
    if (!claimAtPort(Number(env.PMI_PORT.split(':').at(-1)), launch.rank)) refuseSecond(launch);
  } else if (launch?.own && env.OMPI_MCA_orte_local_daemon_uri && env.PMIX_SERVER_TMPDIR) {
    // Open MPI 4 removes this folder when the job ends.
    if (!claimFile(`${env.PMIX_SERVER_TMPDIR}/napmpi.${env.PMIX_NAMESPACE}.${launch.rank}`))
      refuseSecond(launch);
  }
}
