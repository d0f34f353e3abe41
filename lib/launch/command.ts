import { type MpiName, selectAddon } from '../binding/select.js';

export interface LaunchCommand {
  readonly file: string;
  readonly args: string[];
  readonly env: NodeJS.ProcessEnv;
}

/** The command that starts `program` on `ranks` ranks of this machine. */
export function launchCommand(
  ranks: number,
  program: readonly string[],
  mpi: MpiName = selectAddon().mpi,
): LaunchCommand {
  const env = { ...process.env };
  if (mpi === 'openmpi') {
    env.OMPI_ALLOW_RUN_AS_ROOT = env.OMPI_ALLOW_RUN_AS_ROOT_CONFIRM = '1';
    env.OMPI_MCA_rmaps_base_oversubscribe = '1';
  }
  return { file: `mpiexec.${mpi}`, args: ['-n', String(ranks), ...program], env };
}
