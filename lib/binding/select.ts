import { existsSync } from 'node:fs';
import { join } from 'node:path';

export type MpiName = 'mpich' | 'openmpi';
export const MPI_NAMES: readonly MpiName[] = ['mpich', 'openmpi'];

export interface Launch {
  readonly mpi: MpiName;
  /** How many ranks the launcher says that it started. */
  readonly size: number;
}

/** The launcher that started this process, if any. */
export function detectLaunch(env: NodeJS.ProcessEnv = process.env): Launch | undefined {
  if (env.OMPI_COMM_WORLD_SIZE) return { mpi: 'openmpi', size: Number(env.OMPI_COMM_WORLD_SIZE) };
  if (env.PMI_SIZE) return { mpi: 'mpich', size: Number(env.PMI_SIZE) };
  return undefined;
}

export function addonFile(mpi: MpiName): string {
  return join(__dirname, '..', '..', 'addons', `${mpi}.node`);
}

/** The addon that fits the launcher, or with no launcher the one that NAPMPI_MPI names, or any. */
export function selectAddon(): { mpi: MpiName; file: string } {
  const wanted = detectLaunch()?.mpi ?? process.env.NAPMPI_MPI;
  const mpi = MPI_NAMES.find((name) => (wanted ?? name) === name && existsSync(addonFile(name)));
  if (!mpi) throw new Error(`napmpi has no addon for ${wanted ?? 'any MPI'}; run npm run build`);
  return { mpi, file: addonFile(mpi) };
}

/** Throws if MPI sees another world than the launcher started, as happens with the wrong launcher. */
export function checkWorldSize(size: number): void {
  const launch = detectLaunch();
  if (launch && launch.size !== size) {
    throw new Error(`the launcher started ${launch.size} ranks, but MPI sees ${size}; use its own mpiexec`);
  }
}
