import { realProcess } from '../../binding/process.js';

/** What lets a process join the job. Variables that only describe the rank stay, since scripts read them. */
const CONNECTION =
  /^(PMI_(FD|PORT|ID|JOBID)$|PMIX_(?!MCA_)|ORTE_|OMPI_MCA_(ess|orte_|pmix$)|OMPI_(UNIVERSE_SIZE|APP_CTX_NUM_PROCS)$)/;

/**
 * A child process inherits the launcher's variables. If it started MPI with them, it would claim its
 * parent's place in the job, and die or hang. Without them it is a world of one.
 */
export function keepChildrenOutOfJob(rank: number): void {
  for (const env of new Set([realProcess.env, process.env])) {
    for (const name of Object.keys(env)) {
      if (CONNECTION.test(name)) Reflect.deleteProperty(env, name);
    }
    env.NAPMPI_PARENT_RANK = String(rank);
  }
}
