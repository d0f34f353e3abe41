// Slurm's variables are inherited by all that a step starts, further steps included. These tell them apart.
import { readFileSync } from 'node:fs';
import { attempt } from '../attempt.js';

const PMI_1 = /^PMI_(FD|PORT|ID|JOBID|RANK|SIZE)$/;
const PMIX = /^PMIX_(?!MCA_|\w*PREFIX$)/;

/** Whether this runs in the shell of `srun --pty bash`: one shell, whatever the number of tasks. */
export function inInteractiveShell({ SLURM_PTY_PORT, SLURM_TASK_PID }: NodeJS.ProcessEnv): boolean {
  if (!SLURM_PTY_PORT || Number(SLURM_TASK_PID) === process.pid) return false;
  const command = attempt(() => readFileSync(`/proc/${SLURM_TASK_PID}/cmdline`, 'utf8')) ?? '';
  const [, ...args] = command.split(/[\0 ]/);
  return args.every((word) => word === '' || word.startsWith('-'));
}

/** The variables by which a task would join its step. */
export function pmiVariables(env: NodeJS.ProcessEnv, patterns: readonly RegExp[] = [PMI_1, PMIX]): string[] {
  return patterns.flatMap((pattern) => Object.keys(env).filter((name) => pattern.test(name)));
}

/** Those that lead to an interactive shell's step, or to an outer one. No other rank would come there. */
export function strayPmiVariables(env: NodeJS.ProcessEnv): string[] {
  // Under an mpiexec they are its own.
  if (env.OMPI_COMM_WORLD_SIZE || env.MPI_LOCALNRANKS) return [];
  if (inInteractiveShell(env)) return pmiVariables(env);
  const isOuter = (id = '', form: RegExp): boolean => {
    const step = form.exec(id)?.[1];
    return step !== undefined && step !== (env.SLURM_STEP_ID ?? step);
  };
  return pmiVariables(env, [
    ...(isOuter(env.PMI_JOBID, /^\d+\.(\d+)$/) ? [PMI_1] : []),
    ...(isOuter(env.PMIX_NAMESPACE, /^slurm\.pmix\.\d+\.(\d+)$/) ? [PMIX] : []),
  ]);
}
