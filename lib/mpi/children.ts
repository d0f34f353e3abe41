/**
 * A child process inherits the launcher's variables. If it started MPI with them, it would claim its
 * parent's place in the job, and die or hang. Without them it is a world of one.
 */

/** What lets a process join the job. */
const CONNECTION =
  /^(PMI_(FD|PORT|ID|JOBID)$|PMIX_(?!MCA_)|ORTE_|OMPI_MCA_(ess|orte_|pmix$)|OMPI_(UNIVERSE_SIZE|APP_CTX_NUM_PROCS)$)/;
/** What only describes the rank. Scripts read these, so they stay. */
const DESCRIPTION = /^(PMI_(RANK|SIZE)$|MPI_LOCAL|OMPI_COMM_WORLD_|SLURM_(STEP_|STEPID$|PROCID$))/;
const PARENT = 'NAPMPI_PARENT_RANK';

function remove(pattern: RegExp): void {
  for (const name of Object.keys(process.env))
    if (pattern.test(name)) Reflect.deleteProperty(process.env, name);
}

/** Call it once MPI has started. */
export function keepChildrenOutOfJob(rank: number): void {
  remove(CONNECTION);
  process.env[PARENT] = String(rank);
}

/** In a rank's child, drops the parent's description, unless a launcher in between has made a new job. */
export function forgetParentRank(): void {
  const { env } = process;
  if (env[PARENT] !== undefined && !(env.PMI_FD ?? env.PMI_PORT ?? env.PMIX_RANK)) remove(DESCRIPTION);
}
